(display '(1 2.5)) ;=> error: floats are not supported
