(define (show x) (write x) (newline))
(define-syntax swap! (syntax-rules () ((_ a b) (let ((held a)) (set! a b) (set! b held)))))
(show (let ((held 1) (other 2)) (swap! held other) (list held other)))
(show (let ((value 5) (if list)) (or #f value)))
(show (let ((else #f)) (cond (else 'shadowed) (#t 'reached))))
(show (let ((cons 0) (append 0)) `(,cons ,@(list append) 1)))
(define-syntax while
  (syntax-rules () ((_ test body ...) (let again () (when test body ... (again))))))
(show (let ((again 0)) (while (< again 3) (set! again (+ again 1))) again))
(define-syntax define-getter
  (syntax-rules () ((_ name value) (begin (define secret value) (define (name) secret)))))
(define secret 'mine)
(define-getter one 1)
(show (list secret (one) (let () (define-getter two 2) (define-getter three 3) (+ (two) (three)))))
(show (let ((x 'outer)) (let-syntax ((get (syntax-rules () ((_) x)))) (let ((x 'inner)) (get)))))
(show (letrec-syntax ((count (syntax-rules () ((_) 0) ((_ a . more) (+ 1 (count . more))))))
        (count a b c)))
(define-syntax pairs (syntax-rules (->) ((_ (key -> value ...) ...) '((value ... key) ...))))
(show (pairs (a -> 1 2) (b ->)))
(define-syntax define-quoter
  (syntax-rules () ((_ name) (define-syntax name (syntax-rules () ((_ x (... ...)) '(x (... ...))))))))
(define-quoter items)
(show (items 1 b))
;=> output: (2 1)
;=> output: 5
;=> output: reached
;=> output: (0 0 1)
;=> output: 3
;=> output: (mine 1 5)
;=> output: outer
;=> output: 3
;=> output: ((1 2 a) (b))
;=> output: (1 b)
