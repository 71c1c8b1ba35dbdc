(define (wave n) (sin n)) ;=> warning: floats are not supported
(display "fine") ;=> output: fine
(lenght '(1)) ;=> runtime-error: `lenght` is unbound
