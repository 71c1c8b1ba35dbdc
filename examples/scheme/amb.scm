;; Backtracking search, from one macro and call/cc.
(define backtrack (lambda () (error "no more choices")))

(define (choose thunks)
  (let ((earlier backtrack))
    (call/cc
     (lambda (return)
       (for-each (lambda (thunk)
                   (call/cc (lambda (next)
                              (set! backtrack (lambda () (next #f)))
                              (return (thunk)))))
                 thunks)
       (set! backtrack earlier)
       (earlier)))))

(define-syntax amb (syntax-rules () ((_ choice ...) (choose (list (lambda () choice) ...)))))

(define (between low high) (if (> low high) (amb) (amb low (between (+ low 1) high))))

(let* ((c (between 6 20)) (a (between 1 c)) (b (between a c)))
  (unless (= (* c c) (+ (* a a) (* b b))) (amb))
  (write (list a b c)) ;=> output: (6 8 10)
  (newline))
