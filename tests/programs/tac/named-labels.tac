//=> output: 3 2 1
//=> halts: yes
        n = 3
again:
        ifFalse n goto done //=> flows-to: 6 9
        println n
        n = n -1
        goto again //=> flows-to: 5
done:   skip
