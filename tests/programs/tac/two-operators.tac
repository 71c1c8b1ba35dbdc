(1) x = a + b * c //=> error: but found `*`
