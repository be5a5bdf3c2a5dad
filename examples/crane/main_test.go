package main

func Example() {
	main()
	// Output: moved 2.000 m, and swung by at most 0.120 rad
}
