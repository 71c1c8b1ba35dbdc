;; An interpreter that turns each expression into a closure: a hard case for flow analysis.
(define (compile expression)
  (cond ((symbol? expression) (lambda (env) (cdr (assq expression env))))
        ((not (pair? expression)) (lambda (env) expression))
        (else
         (case (car expression)
           ((if)
            (apply (lambda (test then otherwise)
                     (lambda (env) (if (test env) (then env) (otherwise env))))
                   (map compile (cdr expression))))
           ((lambda)
            (let ((names (cadr expression)) (body (compile (caddr expression))))
              (lambda (env) (lambda arguments (body (append (map cons names arguments) env))))))
           (else
            (let ((parts (map compile expression)))
              (lambda (env)
                (let ((results (map (lambda (part) (part env)) parts)))
                  (apply (car results) (cdr results))))))))))

(define factorial
  '((lambda (f) (f f 10)) (lambda (self n) (if (= n 0) 1 (* n (self self (- n 1)))))))

(display ((compile factorial) `((= . ,=) (* . ,*) (- . ,-)))) ;=> output: 3628800
(newline)
