(define (used f) (f))
(define (unused) 1) ;=> warning: `unused` is never called
(used (lambda () 2))
