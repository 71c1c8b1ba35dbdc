(define (twice f x) (f (f x))) ;=> flows-to: 2 3
(define (double n) (* n 2))
(define (negate n) (- n))
(display (+ (twice double 1) (twice negate 1))) ;=> output: 5
