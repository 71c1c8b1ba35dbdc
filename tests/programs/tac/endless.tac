//=> halts: unknown
(1) i = i + 1
(2) if i != 0 goto 1
