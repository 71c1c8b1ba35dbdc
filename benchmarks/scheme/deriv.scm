;; Symbolic differentiation: symbols, `map` and short-lived lists.
(define (derive e)
  (if (pair? e)
      (case (car e)
        ((+ -) (cons (car e) (map derive (cdr e))))
        ((*) (list '* e (cons '+ (map (lambda (factor) (list '/ (derive factor) factor)) (cdr e)))))
        (else (error "cannot derive" e)))
      (if (eq? e 'x) 1 0)))

(define (repeat n result)
  (if (= n 0) result (repeat (- n 1) (derive '(+ (* 3 x x) (* a x x) (* b x) 5)))))
(write (repeat 3000000 #f))
(newline)
