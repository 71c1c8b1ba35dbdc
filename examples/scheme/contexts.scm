;; The result is 4 or 5 at m = 0, which confuses the two calls of `same`, and only 4 at m = 1.
(let ((same (lambda (x) x)))
  (let ((a (same #t)) ;=> flows-to: 2
        (b (same #f)))
    (if a 4 5)))
