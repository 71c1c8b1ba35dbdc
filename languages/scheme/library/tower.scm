;;; Arithmetic on any numbers. Compiled code comes here when its own path, for fixnums and perhaps
;;; floats, does not apply. The answer is `%undefined` if an operand is of the wrong kind.

(define-inline (%integer? x) (or (%fixnum? x) (%bignum? x)))
(define-inline (%integers? a b) (and (%integer? a) (%integer? b)))
(define-inline (%numbers? a b) (and (number? a) (number? b)))

(define (%add a b) (if (%integers? a b) (%add-integers a (%sign b) b) (%add-others a b)))
(define (%subtract a b)
  (if (%integers? a b) (%add-integers a (%- 0 (%sign b)) b) (%subtract-others a b)))
(define (%multiply a b) (if (%integers? a b) (%multiply-integers a b) (%multiply-others a b)))
(define (%quotient a b) (if (%integers? a b) (%divide-integers a b #t) (%divide-floats a b #t)))
(define (%remainder a b) (if (%integers? a b) (%divide-integers a b #f) (%divide-floats a b #f)))
(define (%modulo a b)
  (define rest (%remainder a b))
  (if (and (number? rest) (eq? (%* (%compare rest 0) (%compare b 0)) -1)) (%add rest b) rest))

;; -1, 0 or 1, as `a` is below, at or above `b`; 2 if one is a NaN.
(define (%compare a b)
  (cond ((and (%fixnum? a) (%fixnum? b)) (cond ((%< a b) -1) ((eq? a b) 0) (else 1)))
        ((%integers? a b) (%compare-integers a b))
        (else (%compare-others a b))))

;; `eqv?`, for a number that is an object on the heap.
(define (%same-number? a b)
  (and (number? b) (eq? (%flonum? a) (%flonum? b)) (eq? (%compare a b) 0)))

;; A program that can make no ratio can make no float either, so it has only integers.
(define (%add-others a b) %undefined)
(define (%subtract-others a b) %undefined)
(define (%multiply-others a b) %undefined)
(define (%compare-others a b) %undefined)
(define (%divide-floats a b quotient?) %undefined)

;;; Ratios, which are in their lowest terms and have the sign in the numerator.

(define (%numerator n) (if (%ratnum? n) (%first n) n))
(define (%denominator n) (if (%ratnum? n) (%second n) 1))
(define (%cross a b) (* (%numerator a) (%denominator b)))

(define (%ratio top bottom)
  (define divisor (* (gcd top bottom) (%sign bottom)))
  (if (= divisor bottom)
      (quotient top divisor)
      (%make-ratnum (quotient top divisor) (quotient bottom divisor))))

(define-inline (%inexact-pair? a b) (or (%flonum? a) (%flonum? b)))

(define-with ratios (%add-others a b)
  (cond ((not (%numbers? a b)) %undefined)
        ((%inexact-pair? a b) (%add-floats a b))
        (else (%ratio (+ (%cross a b) (%cross b a)) (* (%denominator a) (%denominator b))))))

(define-with ratios (%subtract-others a b)
  (cond ((not (%numbers? a b)) %undefined)
        ((%inexact-pair? a b) (%subtract-floats a b))
        (else (%ratio (- (%cross a b) (%cross b a)) (* (%denominator a) (%denominator b))))))

(define-with ratios (%multiply-others a b)
  (cond ((not (%numbers? a b)) %undefined)
        ((%inexact-pair? a b) (%multiply-floats a b))
        (else (%ratio (* (%numerator a) (%numerator b)) (* (%denominator a) (%denominator b))))))

(define (%divide a b)
  (cond ((not (%numbers? a b)) %undefined)
        ((%inexact-pair? a b) (%float-quotient a b))
        (else (%ratio (%cross a b) (%cross b a)))))

(define-with ratios (%compare-others a b)
  (cond ((not (%numbers? a b)) %undefined)
        ((%inexact-pair? a b) (%compare-floats a b))
        (else (%compare (%cross a b) (%cross b a)))))

;;; Floats.

(define-with floats (%add-floats a b) (%fl+ (%->float a) (%->float b)))
(define-with floats (%subtract-floats a b) (%fl- (%->float a) (%->float b)))
(define-with floats (%multiply-floats a b) (%fl* (%->float a) (%->float b)))
(define-with floats (%float-quotient a b) (%fl/ (%->float a) (%->float b)))
(define-with floats (%floor-float x) (%flfloor x))

(define-with floats (%divide-floats a b quotient?)
  (cond ((not (and (integer? a) (integer? b))) %undefined)
        ((= b 0) (%fail "division by zero"))
        (else (%->float (%divide-integers (exact a) (exact b) quotient?)))))

;; Rounding keeps order, so only numbers that round to the same float are compared exactly.
(define-with floats (%compare-floats a b)
  (define x (%->float a))
  (define y (%->float b))
  (cond ((%fl< x y) -1)
        ((%fl< y x) 1)
        ((not (%fl= x y)) 2)
        ((and (%flonum? a) (%flonum? b)) 0)
        ((%fl= x 0.0) (%compare (if (%flonum? a) 0 a) (if (%flonum? b) 0 b)))
        ((finite? x) (%compare (exact a) (exact b)))
        ((eq? (%flonum? a) (%fl< 0.0 x)) 1)
        (else -1)))

(define-with floats (%->float n)
  (cond ((%flonum? n) n)
        ((%fixnum? n) (%fixnum->flonum n))
        ((< n 0) (%fl* -1.0 (%->float (- n))))
        (else (%nearest-float (%numerator n) (%denominator n)))))

;; The float nearest to the quotient of two positive integers.
(define (%nearest-float top bottom)
  (define guess (%- (%- (%bit-length top) (%bit-length bottom)) 53))
  (let scale ((exponent (if (%< guess -1074) -1074 guess)))
    (define dividend (if (%< exponent 0) (* top (%power-of-two (%- 0 exponent))) top))
    (define divisor (if (%< 0 exponent) (* bottom (%power-of-two exponent)) bottom))
    (define whole (quotient dividend divisor))
    (define excess (%compare (* 2 (- dividend (* whole divisor))) divisor))
    (define rounded (if (%< 0 (%+ excess (%and whole 1))) (%+ whole 1) whole))
    (cond ((%< 971 exponent) +inf.0)
          ((%<= (%shl 1 53) whole) (scale (%+ exponent 1)))
          (else (%make-flonum (%+ (%shl (%+ exponent 1074) 20) (%shr rounded 32))
                              (%and rounded #xFFFFFFFF))))))

;; The size of a finite float is its mantissa times two to the power of its exponent.
(define (%biased-exponent x) (%and (%shr (%flonum-high x) 20) 2047))
(define (%exponent x) (if (eq? (%biased-exponent x) 0) -1074 (%- (%biased-exponent x) 1075)))
(define (%mantissa x)
  (%+ (%+ (%shl (%and (%flonum-high x) #xFFFFF) 32) (%flonum-low x))
      (if (eq? (%biased-exponent x) 0) 0 (%shl 1 52))))

(define-with floats (%float->exact x)
  (define signed (if (%fl< x 0.0) (%- 0 (%mantissa x)) (%mantissa x)))
  (cond ((not (finite? x)) (%fail "an infinity or a NaN has no exact form"))
        ((%<= 0 (%exponent x)) (* signed (%power-of-two (%exponent x))))
        ((%fl= x (%flfloor x)) (%flonum->fixnum x))
        (else (%ratio signed (%power-of-two (%- 0 (%exponent x)))))))

;;; Integers of any size. A bignum has a sign and a vector of digits in base 2^30, lowest first.
;;; The vector may end in zeros. An integer that fits a fixnum is never a bignum.

(define-inline (%low-digit n) (%and n #x3FFFFFFF))
(define-inline (%carry n) (%shr n 30))

(define (%sign n) (cond ((%bignum? n) (%first n)) ((%< n 0) -1) (else 1)))

(define (%digits-of n)
  (if (%bignum? n)
      (%second n)
      (let ((size (%* n (%sign n))))
        (vector (%low-digit size) (%low-digit (%carry size)) (%shr size 60)))))

(define (%significant digits)
  (let drop ((count (%length digits)))
    (if (and (%< 0 count) (eq? (%ref digits (%- count 1)) 0)) (drop (%- count 1)) count)))

(define (%digit digits at) (if (%< at (%length digits)) (%ref digits at) 0))

(define (%make-integer sign digits)
  (define low (%+ (%digit digits 0) (%shl (%digit digits 1) 30)))
  (define top (%digit digits 2))
  (if (and (%<= (%significant digits) 3) (%< top (if (and (eq? low 0) (%< sign 0)) 3 2)))
      (%* sign (%+ low (%shl top 60)))
      (%make-bignum sign digits)))

(define (%compare-digits a b)
  (let next ((at (if (%< (%length a) (%length b)) (%length b) (%length a))))
    (cond ((%< at 0) 0)
          ((eq? (%digit a at) (%digit b at)) (next (%- at 1)))
          ((%< (%digit a at) (%digit b at)) -1)
          (else 1))))

(define-with bignums (%compare-integers a b)
  (if (eq? (%sign a) (%sign b))
      (%* (%sign a) (%compare-digits (%digits-of a) (%digits-of b)))
      (%sign a)))

;; The sum of `a` and the size of `b` with a sign.
(define (%add-integers a sign b)
  (define (combined result-sign larger smaller)
    (define count (%+ (%significant larger) 1))
    (define factor (%* sign (%sign a)))
    (do ((result (%make-vector count 0))
         (at 0 (%+ at 1))
         (carry 0 (let ((sum (%+ (%+ carry (%digit larger at)) (%* factor (%digit smaller at)))))
                    (%set! result at (%low-digit sum))
                    (%carry sum))))
        ((eq? at count) (%make-integer result-sign result))))
  (define left (%digits-of a))
  (define right (%digits-of b))
  (if (%< (%compare-digits left right) 0)
      (combined sign right left)
      (combined (%sign a) left right)))

;; Adds `factor` times some digits into `target` from a position on, and gives what is carried out.
(define (%add-multiple! target start digits count factor)
  (do ((at 0 (%+ at 1))
       (carry 0 (let ((sum (%+ (%+ carry (%ref target (%+ start at)))
                               (%* factor (%ref digits at)))))
                  (%set! target (%+ start at) (%low-digit sum))
                  (%carry sum))))
      ((eq? at count) carry)))

(define (%multiply-digits a b)
  (define rows (%significant a))
  (define count (%significant b))
  (do ((result (%make-vector (%+ (%+ rows count) 1) 0)) (row 0 (%+ row 1))) ((eq? row rows) result)
    (%set! result (%+ row count) (%add-multiple! result row b count (%ref a row)))))

(define (%multiply-integers a b)
  (%make-integer (%* (%sign a) (%sign b)) (%multiply-digits (%digits-of a) (%digits-of b))))

;; Divides the digits in place by one digit, and gives the remainder.
(define (%divide-by-digit! digits divisor)
  (do ((at (%- (%significant digits) 1) (%- at 1))
       (rest 0 (let ((part (%+ (%shl rest 30) (%ref digits at))))
                 (%set! digits at (%/ part divisor))
                 (%rem part divisor))))
      ((%< at 0) rest)))

;; Knuth's algorithm D. Scaling makes the divisor's top digit large, so that a guess from the top
;; digits is at most two too high. The quotient or the remainder is given.
(define (%divide-integers a b quotient?)
  (define count (%significant (%digits-of b)))
  (define scale (%/ (%shl 1 30) (%+ (%ref (%digits-of b) (%- count 1)) 1)))
  (define divisor (%multiply-digits (vector scale) (%digits-of b)))
  (define rest (%multiply-digits (vector scale) (%digits-of a)))
  (define places (%- (%length rest) count))
  (define result (%make-vector (if (%< places 0) 0 places) 0))
  (do ((at (%- places 1) (%- at 1))) ((%< at 0))
    (let* ((top (%ref rest (%+ at count)))
           (high (%/ (%+ (%shl top 30) (%ref rest (%+ at (%- count 1))))
                     (%ref divisor (%- count 1))))
           (guess (if (%< high (%shl 1 30)) high #x3FFFFFFF)))
      (let mend ((guess guess) (top (%+ top (%add-multiple! rest at divisor count (%- 0 guess)))))
        (cond ((%< top 0) (mend (%- guess 1) (%+ top (%add-multiple! rest at divisor count 1))))
              (else (%set! result at guess) (%set! rest (%+ at count) 0))))))
  (cond (quotient? (%make-integer (%* (%sign a) (%sign b)) result))
        (else (%divide-by-digit! rest scale) (%make-integer (%sign a) rest))))

(define (%power-of-two exponent)
  (define digits (%make-vector (%+ (%/ exponent 30) 1) 0))
  (%set! digits (%/ exponent 30) (%shl 1 (%rem exponent 30)))
  (%make-integer 1 digits))

(define (%bit-length n)
  (define digits (%digits-of n))
  (define below (%- (%significant digits) 1))
  (if (%< below 0)
      0
      (do ((top (%ref digits below) (%shr top 1)) (bits (%* below 30) (%+ bits 1)))
          ((eq? top 0) bits))))
