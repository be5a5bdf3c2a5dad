package main

func Example() {
	main()
	// Output:
	// on 1000 W: lifted 0.200 m with at most 46 W
	// on 10 W: lifted 0.200 m with at most 10 W
}
