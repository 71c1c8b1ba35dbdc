;; Floats in a loop, with generic arithmetic.
(define (escapes cx cy)
  (let go ((x 0.) (y 0.) (n 0))
    (if (or (= n 200) (> (+ (* x x) (* y y)) 4.))
        n
        (go (+ (- (* x x) (* y y)) cx) (+ (* 2. x y) cy) (+ n 1)))))

(define (row cx total)
  (do ((cy -1.25 (+ cy .00390625)) (total total (+ total (escapes cx cy)))) ((> cy 1.25) total)))
(display (do ((cx -2. (+ cx .00390625)) (total 0 (row cx total))) ((> cx .5) total)))
(newline)
