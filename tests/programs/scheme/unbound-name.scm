(define (wave n) (eval n)) ;=> warning: `eval` and its environments are not supported
(display "fine") ;=> output: fine
(lenght '(1)) ;=> runtime-error: `lenght` is unbound
