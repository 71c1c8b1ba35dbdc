;; Builds and drops binary trees while a large one stays alive: the collector's work.
(define (tree depth) (if (= depth 0) '() (cons (tree (- depth 1)) (tree (- depth 1)))))
(define (size tree) (if (null? tree) 0 (+ 1 (size (car tree)) (size (cdr tree)))))

(define kept (tree 18))
(define (churn n total) (if (= n 0) total (churn (- n 1) (+ total (size (tree 14))))))
(display (+ (churn 3000 0) (size kept)))
(newline)
