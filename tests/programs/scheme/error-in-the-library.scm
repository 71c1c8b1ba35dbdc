(define (total items)
  (apply + (map (lambda (x) (length (list x))) items))) ;=> runtime-error: in `map`: `car` needs a pair
(total '(1 2 . 3))
