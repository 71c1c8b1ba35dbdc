// Square 2 twice.
//=> output: 16
//=> halts: yes
(1) i = 0
(2) x = 2
(3) if i>1 goto 7
(4) x = x*x
(5) i = i + 1
(6) goto 3
(7) res = x
(8) println res
