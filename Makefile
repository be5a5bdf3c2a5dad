# Only Go is needed. TAGS adds Debian libraries through cgo: make build TAGS=mujoco
TAGS ?=
PREFIX ?= /usr/local
GO := $(if $(TAGS),,CGO_ENABLED=0) go

.PHONY: build demo install dist test test-long campaign endurance fuzz test-arm64 lint compat cross generate bench clean

build:
	$(GO) build -tags '$(TAGS)' -o bin/mpcnode ./cmd/mpcnode

demo: build
	bin/mpcnode sim ur5-reach

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install bin/mpcnode '$(DESTDIR)$(PREFIX)/bin'

dist:
	packaging/dist

# Packages take turns: several close loops on the wall clock, which they cannot do on a crowded machine.
test:
	$(GO) test -p 1 -tags '$(TAGS)' ./...

# Every seed of every scenario.
test-long:
	MPCNODE_TEST_LONG=1 $(GO) test -p 1 -timeout 4h -tags '$(TAGS)' ./...

# Seeded episodes with faults; see docs/safety.md. For a slice: make campaign EPISODES=501-700 ONLY=legs,brief
EPISODES ?= 2000
ONLY ?=
campaign:
	MPCNODE_CAMPAIGN='$(EPISODES)' MPCNODE_CAMPAIGN_ONLY='$(ONLY)' $(GO) test -count 1 -timeout 4h -v -run '^TestCampaign$$' ./internal/scenario

# Ten minutes of trotting on the wall clock, in one process and then over ROS.
endurance: build
	bin/mpcnode sim go2-trot --realtime --duration 600
	MPCNODE_ENDURANCE=10m $(GO) test -count 1 -timeout 20m -v -run Endurance ./app

# Each fuzz test for a minute. Shrinking every new input in full would take all of that time.
FUZZTIME ?= 1m
fuzz:
	git grep '^func Fuzz' -- '*_test.go' | sed -E 's|/[^/]*:func (\w+).*| \1|' | while read -r package name; do \
		$(GO) test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x "./$$package" || exit 1; \
	done

# The NEON kernels and what stands on them, under Debian's qemu-user.
test-arm64:
	GOARCH=arm64 go test -exec qemu-aarch64 ./internal/numeric/linalg ./internal/model/rigid
	GOARCH=arm64 go test -exec qemu-aarch64 -run 'DerivativesOfDynamics|Gaps' ./ocp

lint:
	golangci-lint run --build-tags '$(TAGS)' ./...
	$(GO) vet -tags '$(TAGS)' ./...

# The public API and the examples of the release, against this tree.
compat:
	.ci/compat

cross:
	for target in linux/amd64 linux/arm64 darwin/arm64; do \
		CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/} go build -o bin/$$target/mpcnode ./cmd/mpcnode || exit 1; \
	done

# Rewrites the vector kernels and their twins, and the config reference.
generate:
	go generate ./...

# The figures of docs/performance.md and the others, in about eight minutes. Run it on an idle machine.
bench:
	$(GO) test -run '^$$' -bench Product ./internal/numeric/linalg
	$(GO) test -run '^$$' -bench WakeUp -benchtime 10x ./rt
	$(GO) test -run '^$$' -bench WarmPlan -benchtime 5000x ./internal/node ./mpc/legged
	$(GO) test -run '^$$' -bench Obstacle -benchtime 10x ./internal/scenario
	$(GO) test -run '^$$' -bench Iteration -benchtime 15x ./internal/offline
	$(GO) test -run '^$$' -bench Convergence -benchtime 1x -timeout 1h ./internal/offline

clean:
	rm -rf bin dist
