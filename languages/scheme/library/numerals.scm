;;; Numbers as text. Each writer puts its characters in front of a list.

(define (%radix options)
  (cond ((null? options) 10)
        ((pair? (cdr options)) (%fail "there are too many arguments"))
        ((and (%<= 2 (car options)) (%<= (car options) 36)) (car options))
        (else (%fail "the radix must be from 2 to 36"))))

(define-opaque (number->string n . options) (%any-string)
  (list->string (%numeral (%number n) (%radix options) '())))

(define (%numeral n radix after)
  (cond ((%fixnum? n) (%fixnum-numeral n radix after))
        ((%bignum? n) (%bignum-numeral n radix after))
        ((%ratnum? n) (%ratio-numeral n radix after))
        (else (%float-numeral n radix after))))

(define-inline (%digit-char digit) (%integer->char (%+ digit (if (%< digit 10) 48 87))))

;; Digits are taken from a negative number, since the least fixnum has no opposite.
(define (%fixnum-numeral n radix after)
  (let next ((rest (if (%< n 0) n (%- 0 n))) (chars after))
    (define all (cons (%digit-char (%- 0 (%rem rest radix))) chars))
    (cond ((%<= rest (%- 0 radix)) (next (%/ rest radix) all))
          ((%< n 0) (cons #\- all))
          (else all))))

;; Five places at a time: 36^5 is less than the base of a bignum's digits.
(define-with bignums (%bignum-numeral n radix after)
  (define digits (%multiply-digits #(1) (%second n)))
  (define group (%* (%* (%* radix radix) (%* radix radix)) radix))
  (let next ((chars after))
    (define rest (%divide-by-digit! digits group))
    (if (eq? (%significant digits) 0)
        (%fixnum-numeral (%* (%first n) rest) radix chars)
        (next (cdr (%fixnum-numeral (%+ group rest) radix chars))))))

(define-with ratios (%ratio-numeral n radix after)
  (%numeral (%first n) radix (cons #\/ (%numeral (%second n) radix after))))

(define-with floats (%float-numeral x radix after)
  (define (text chars) (append (string->list chars) after))
  (cond ((not (eq? radix 10)) (%fail "a float can be written only in radix 10"))
        ((nan? x) (text "+nan.0"))
        ((infinite? x) (text (if (%fl< x 0.0) "-inf.0" "+inf.0")))
        ((%< (%flonum-high x) 0) (cons #\- (%float-numeral (%fl* -1.0 x) radix after)))
        ((%fl= x 0.0) (text "0.0"))
        (else
         (let* ((found (%shortest-digits x)) (point (car found)) (digits (cdr found)))
           (if (and (%< -3 point) (or (%< point 8) (%< (%- point (length digits)) 4)))
               (%with-point digits point after)
               (%with-point digits 1 (cons #\e (%fixnum-numeral (%- point 1) 10 after))))))))

;; The digits with a point after so many of them, and with at least one digit on each side.
(define (%with-point digits point after)
  (if (%< point 1)
      (%with-point (cons #\0 digits) (%+ point 1) after)
      (let next ((digits digits) (point point))
        (cond ((null? digits) (next '(#\0) point))
              ((eq? point 0) (cons #\. (append digits after)))
              (else (cons (car digits) (next (cdr digits) (%- point 1))))))))

;; For a positive float, where the point goes and the fewest digits that read back as it, after
;; Burger and Dybvig. The float is `rest` over `unit`, and `above` and `below` reach halfway to its
;; neighbours.
(define (%shortest-digits x)
  (define exponent (%exponent x))
  (define slack (if (even? (%mantissa x)) 1 0))
  (define (within? distance reach) (%< (%compare distance reach) slack))
  (define (generate rest unit above below)
    (define digit (quotient rest unit))
    (define left (remainder rest unit))
    (define low? (within? left below))
    (define high? (within? (- unit left) above))
    (define up? (and high? (or (not low?) (%< 0 (%+ (%compare (* 2 left) unit) (%and digit 1))))))
    (cons (%digit-char (if up? (%+ digit 1) digit))
          (if (or low? high?) '() (generate (* left 10) unit (* above 10) (* below 10)))))
  (define step (%power-of-two (if (%< exponent 0) 0 exponent)))
  (define narrow? (and (eq? (%mantissa x) (%shl 1 52)) (%< -1074 exponent)))
  (define estimate (%flonum->fixnum (%flfloor (%fl/ (%fllog x) 2.302585092994046))))
  (define scale (if (%< estimate 0) (%power 10 (%- 0 estimate)) 1))
  (define rest (* 4 (%mantissa x) step scale))
  (define above (* 2 step scale))
  (let place ((point estimate)
              (unit (* (%power-of-two (if (%< exponent 0) (%- 2 exponent) 2))
                       (%power 10 (if (%< estimate 0) 0 estimate)))))
    (if (within? (- unit rest) above)
        (place (%+ point 1) (* unit 10))
        (cons point (generate (* rest 10) unit (* above 10) (* above (if narrow? 5 10)))))))

;;; Reading. Each reader takes a list of characters in lower case, and gives a number or #f.

(define-opaque (string->number text . options) (if (%any-boolean) (%any-number) #f)
  (%read-number (string->list text) (%radix options)))

(define (%read-number chars radix)
  (let prefixes ((chars (map %ascii-downcase chars)) (base #f) (exactness #f))
    (define mark (and (pair? chars) (eq? (car chars) #\#) (pair? (cdr chars)) (cadr chars)))
    (define named (assq mark '((#\b . 2) (#\o . 8) (#\d . 10) (#\x . 16))))
    (cond ((and named (not base)) (prefixes (cddr chars) (cdr named) exactness))
          ((and (memq mark '(#\e #\i)) (not exactness)) (prefixes (cddr chars) base mark))
          (else (or (%read-real chars (or base radix) exactness)
                    (%read-complex chars (or base radix) exactness))))))

(define (%read-complex chars radix exactness)
  (define (real reversed) (%read-real (reverse reversed) radix exactness))
  (define (joined first second)
    (and first second (if (eq? second 0) first (%fail "complex numbers are not supported"))))
  (let split ((before '()) (rest chars))
    (and (pair? rest)
         (or (case (car rest)
               ((#\@) (joined (real before) (real (reverse (cdr rest)))))
               ((#\+ #\-)
                (let ((reversed (reverse rest)))
                  (and (eq? (car reversed) #\i)
                       (joined (if (null? before) 0 (real before))
                               (if (null? (cddr reversed)) 1 (real (cdr reversed)))))))
               (else #f))
             (split (cons (car rest) before) (cdr rest))))))

(define (%read-real chars radix exactness)
  (define sign (and (pair? chars) (memq (car chars) '(#\+ #\-)) (car chars)))
  (define body (if sign (cdr chars) chars))
  (define size
    (cond ((and sign (%same-chars? body '(#\i #\n #\f #\. #\0)))
           (and (not (eq? exactness #\e)) +inf.0))
          ((and sign (%same-chars? body '(#\n #\a #\n #\. #\0)))
           (and (not (eq? exactness #\e)) +nan.0))
          (else (%read-unsigned body radix exactness))))
  (and size (if (eq? sign #\-) (- size) size)))

(define (%same-chars? a b)
  (if (and (pair? a) (pair? b))
      (and (eq? (car a) (car b)) (%same-chars? (cdr a) (cdr b)))
      (eq? a b)))

;; Takes digits into `n`, and gives it, how many they were and the characters that follow.
(define (%read-digits chars radix n)
  (let next ((chars chars) (n n) (count 0))
    (define code (if (pair? chars) (char->integer (car chars)) 0))
    (define digit
      (cond ((%< code 48) 99) ((%< code 58) (%- code 48)) ((%< code 97) 99) (else (%- code 87))))
    (if (%< digit radix)
        (next (cdr chars) (+ (* n radix) digit) (%+ count 1))
        (cons n (cons count chars)))))

(define (%read-whole chars radix)
  (define found (%read-digits chars radix 0))
  (and (%< 0 (cadr found)) (null? (cddr found)) (car found)))

(define (%read-unsigned chars radix exactness)
  (define (as-asked n) (if (eq? exactness #\i) (inexact n) n))
  (define whole (%read-digits chars radix 0))
  (define rest (cddr whole))
  (cond ((null? rest) (and (%< 0 (cadr whole)) (as-asked (car whole))))
        ((eq? (car rest) #\/)
         (let ((bottom (%read-whole (cdr rest) radix)))
           (and (%< 0 (cadr whole)) bottom (< 0 bottom) (as-asked (/ (car whole) bottom)))))
        ((eq? radix 10)
         (let* ((all (%read-digits (if (eq? (car rest) #\.) (cdr rest) rest) 10 (car whole)))
                (exponent (%read-exponent (cddr all))))
           (and exponent
                (%< 0 (%+ (cadr whole) (cadr all)))
                (if (eq? exactness #\e)
                    (* (car all) (expt 10 (- exponent (cadr all))))
                    (%decimal->float (car all) (- exponent (cadr all)))))))
        (else #f)))

(define (%read-exponent chars)
  (cond ((null? chars) 0)
        ((not (and (memq (car chars) '(#\e #\s #\f #\d #\l)) (pair? (cdr chars)))) #f)
        ((eq? (cadr chars) #\-) (let ((size (%read-whole (cddr chars) 10))) (and size (- size))))
        (else (%read-whole (if (eq? (cadr chars) #\+) (cddr chars) (cdr chars)) 10))))

;; The float nearest to n times ten to a power.
(define (%decimal->float n power)
  (cond ((or (eq? n 0) (< (+ power (%bit-length n)) -330)) 0.0)
        ((< 310 power) +inf.0)
        ((<= 0 power) (inexact (* n (%power 10 power))))
        ;; Both are floats exactly, so the division is the only rounding.
        ((and (< n (%shl 1 53)) (< -19 power)) (%fl/ (inexact n) (inexact (%power 10 (- power)))))
        (else (%nearest-float n (%power 10 (- power))))))
