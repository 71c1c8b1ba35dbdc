;; Church numerals. `zig flow -m 0` and `-m 2` show how context tells the calls of `f` apart.
(define zero (lambda (f) (lambda (x) x)))
(define (successor n) (lambda (f) (lambda (x) (f ((n f) x)))))
(define (plus a b) (lambda (f) (lambda (x) ((a f) ((b f) x)))))
(define (times a b) (lambda (f) (a (b f))))
(define (numeral->integer n) ((n (lambda (k) (+ k 1))) 0))

(define two (successor (successor zero)))
(define three (successor two))
(display (numeral->integer (times two (plus two three)))) ;=> output: 10
(newline)
