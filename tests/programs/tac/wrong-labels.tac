(1) goto 7 //=> error: no line has the label `7`
(2) x = 1 //=> note
(2) x = 2 //=> error: used for two lines
