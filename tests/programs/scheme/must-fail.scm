(define (pick first?) (if first? (lambda (a) a) (lambda (a b) b)))
(define (try f) (f 1 2 3)) ;=> warning: it passes 3, but the procedure takes 1 argument
(try (pick #t))
