;; Floats in vectors and across calls: bodies that attract one another.
(define (body x y dx dy) (vector x y dx dy))
(define bodies
  (list (body 0. 0. 0. 0.) (body 1. 0. 0. 1.) (body 0. 2. -.7 0.) (body -3. 0. 0. -.5)))
(define (add! v at change) (vector-set! v at (+ (vector-ref v at) change)))

(define (attract! a b)
  (let* ((x (- (vector-ref b 0) (vector-ref a 0)))
         (y (- (vector-ref b 1) (vector-ref a 1)))
         (squared (+ (* x x) (* y y) .01))
         (pull (/ .0001 (* squared (sqrt squared)))))
    (add! a 2 (* x pull))
    (add! a 3 (* y pull))))

(define (step!)
  (for-each (lambda (a) (for-each (lambda (b) (attract! a b)) bodies)) bodies)
  (for-each (lambda (a) (add! a 0 (* (vector-ref a 2) .001)) (add! a 1 (* (vector-ref a 3) .001)))
            bodies))

(do ((n 0 (+ n 1))) ((= n 400000)) (step!))
(display (exact (round (* 1000 (vector-ref (car bodies) 0)))))
(newline)
