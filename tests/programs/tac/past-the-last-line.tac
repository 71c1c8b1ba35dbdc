// The number after the last line's is the end of the program.
//=> output: 0 1
(1) i = 0
(2) if i > 1 goto 6
(3) println i
(4) i = i + 1
(5) goto 2
