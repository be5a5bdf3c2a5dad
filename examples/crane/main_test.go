package main

func Example() {
	main()
	// Output:
	// moved 2.000 m, and swung by at most 0.120 rad
	// in closed loop: at 2.00 m, with a swing of 0.00 rad
}
