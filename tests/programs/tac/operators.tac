//=> output: -7 49 3 1 0 56 done
x = 7
y = -x
print y
y = y ** 2
print y
y = x & 3
print y
y = x != 3
print y
y = x <= -1
print y
y = x << 3
print y
println "done"
halt
