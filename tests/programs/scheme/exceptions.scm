(define (show x) (write x) (newline))
(define (message thunk) (guard (e ((error-object? e) 'error) (else e)) (thunk)))
(show (map message (list (lambda () (car 1)) (lambda () (raise 2)) (lambda () (5)) (lambda () (/ 1 0))))) ;=> output: (error 2 error error)
(show (guard (e (#t (cons (error-object-message e) (error-object-irritants e)))) (error "bad" 1 2))) ;=> output: ("bad" 1 2)
(show (with-exception-handler (lambda (e) (* e 2)) (lambda () (+ 1 (raise-continuable 20))))) ;=> output: 41
(show (guard (e ((assq 'a e) => cdr)) (guard (e ((assq 'b e))) (raise '((a . 1)))))) ;=> output: 1
(show (message (lambda () (with-exception-handler (lambda (e) 'returned) (lambda () (raise 1)))))) ;=> output: error
(define trail '())
(define (noting in out thunk) (dynamic-wind (lambda () (set! trail (cons in trail))) thunk (lambda () (set! trail (cons out trail)))))
(show (guard (e (#t (reverse trail))) (guard (e (#f 0)) (noting 'in 'out (lambda () (raise 1)))))) ;=> output: (in out in out)
(define depth (make-parameter 1 (lambda (n) (* n 10))))
(show (list (depth) (parameterize ((depth 2)) (depth)) (depth))) ;=> output: (10 20 10)
(show (guard (e (#t (list e (depth)))) (parameterize ((depth 3)) (raise (depth))))) ;=> output: (30 10)
(show (guard (e (#t 'outer)) (call/cc (lambda (k) (with-exception-handler k (lambda () (k 0))))) (raise 1))) ;=> output: outer
(show (let nest ((n 300)) (if (= n 0) (raise 0) (guard (e ((< n 300) (raise (+ e 1))) (else e)) (nest (- n 1)))))) ;=> output: 299
(show (call-with-values (lambda () (guard (e (#t 0)) (values 1 2))) list)) ;=> output: (1 2)
