package lanegen

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"unsafe"
)

// place is where a value lies in the arguments of a kernel.
type place struct {
	argument int
	index    int    // counted in Reals
	path     string // as a Go expression
}

type store struct {
	to    place
	value *node
}

// kernel is the record of one call.
type kernel struct {
	name      string
	arguments []reflect.Type // what each pointer points to
	steps     []*node        // without inputs and constants
	stores    []store
}

var realType = reflect.TypeFor[Real]()

func argumentName(i int) string { return fmt.Sprint("p", i) }

func (k *kernel) argumentNames() (names []string) {
	for i := range k.arguments {
		names = append(names, argumentName(i))
	}
	return names
}

// trace calls the function on symbolic arguments. Whatever it leaves changed in them is its result.
func trace(function any) *kernel {
	clear(known)
	f := reflect.ValueOf(function)
	name := runtime.FuncForPC(f.Pointer()).Name()
	k := &kernel{name: name[strings.LastIndex(name, ".")+1:]}
	var pointers []reflect.Value
	inputs, order := map[*Real]*node{}, []*Real{}
	for i := range f.Type().NumIn() {
		t := f.Type().In(i).Elem()
		pointer := reflect.New(t)
		reals := unsafe.Slice((*Real)(pointer.UnsafePointer()), t.Size()/realType.Size())
		for index, path := range paths(t, argumentName(i)) {
			reals[index] = record(node{op: input, source: place{i, index, path}})
			inputs[&reals[index]], order = reals[index].node, append(order, &reals[index])
		}
		k.arguments, pointers = append(k.arguments, t), append(pointers, pointer)
	}
	f.Call(pointers)
	for _, r := range order {
		if r.node == nil {
			*r = record(node{op: constant})
		}
		if r.node != inputs[r] {
			k.stores = append(k.stores, store{inputs[r].source, r.node})
		}
	}
	k.fuse()
	return k
}

// paths names each Real in a value of type t, in the order of memory.
func paths(t reflect.Type, prefix string) (all []string) {
	switch {
	case t == realType:
		return []string{prefix}
	case t.Kind() == reflect.Array:
		for i := range t.Len() {
			all = append(all, paths(t.Elem(), fmt.Sprintf("%s[%d]", prefix, i))...)
		}
	default:
		for field := range t.Fields() {
			all = append(all, paths(field.Type, prefix+"."+field.Name)...)
		}
	}
	return all
}

// collect lists the steps that the stores depend on, and counts the uses of every value.
func (k *kernel) collect() map[*node]int {
	uses := map[*node]int{}
	k.steps = nil
	var visit func(n *node)
	visit = func(n *node) {
		if uses[n]++; uses[n] == 1 && n.op > input {
			k.steps = append(k.steps, n)
			for _, operand := range n.operands() {
				visit(operand)
			}
		}
	}
	for _, s := range k.stores {
		visit(s.value)
	}
	slices.SortFunc(k.steps, func(a, b *node) int { return a.serial - b.serial })
	return uses
}

// fuse merges each product that is used once into the sum that uses it.
func (k *kernel) fuse() {
	uses := k.collect()
	lone := func(n *node) bool { return n.op == mul && uses[n] == 1 }
	for _, n := range k.steps {
		switch {
		case n.op == add && lone(n.b):
			n.op, n.a, n.b, n.c = mulAdd, n.b.a, n.b.b, n.a
		case n.op == add && lone(n.a):
			n.op, n.a, n.b, n.c = mulAdd, n.a.a, n.a.b, n.b
		case n.op == sub && lone(n.b):
			n.op, n.a, n.b, n.c = subMul, n.b.a, n.b.b, n.a
		case n.op == sub && lone(n.a):
			n.op, n.a, n.b, n.c = mulSub, n.a.a, n.a.b, n.b
		}
	}
	k.collect()
}
