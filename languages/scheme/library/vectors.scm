;;; Vectors and bytevectors.

;; The optional bounds of a part of a string, a vector or a bytevector.
(define (%bound n limit)
  (if (and (%fixnum? n) (%<= 0 n) (%<= n limit)) n (%fail "the bounds are out of range")))
(define (%end bounds whole) (if (null? bounds) whole (%bound (%optional (cdr bounds) whole) whole)))
(define (%start bounds end) (if (null? bounds) 0 (%bound (car bounds) end)))

(define (vector . items) (list->vector items))
(define (make-vector n . fill) (make-vector n (%optional fill %void)))
(define-inline (make-vector/1 n) (make-vector n %void))
(define-inline (make-vector/2 n fill) (%make-vector (%size n) fill))

(define (list->vector items)
  (if (null? items)
      (vector)
      (do ((result (%make-vector (length items) (car items)))
           (items items (cdr items))
           (at 0 (%+ at 1)))
          ((null? items) result)
        (%set! result at (car items)))))

(define (vector->list items . bounds)
  (define end (%end bounds (vector-length items)))
  (do ((start (%start bounds end))
       (at end (%- at 1))
       (result '() (cons (%ref items (%- at 1)) result)))
      ((%= at start) result)))

(define (vector-fill! items value . bounds)
  (define end (%end bounds (vector-length items)))
  (do ((at (%start bounds end) (%+ at 1))) ((%= at end)) (vector-set! items at value)))

(define (vector-copy items . bounds)
  (define end (%end bounds (vector-length items)))
  (define start (%start bounds end))
  (if (%= start end)
      (vector)
      (do ((result (%make-vector (%- end start) (%ref items start))) (at start (%+ at 1)))
          ((%= at end) result)
        (%set! result (%- at start) (%ref items at)))))

(define (vector-append . vectors) (list->vector (apply append (map vector->list vectors))))

(define (vector-copy! target at source . bounds)
  (%enable 'cycles)
  (vector-length target)
  (%copy-into! target at source (%end bounds (vector-length source)) bounds))

;; The two may be one object, so the copy starts from the end that it moves toward.
(define (%copy-into! target at source end bounds)
  (define start (%start bounds end))
  (define shift (%- (%bound at (%- (%length target) (%- end start))) start))
  (if (%<= shift 0)
      (do ((from start (%+ from 1))) ((%= from end))
        (%set! target (%+ from shift) (%ref source from)))
      (do ((from (%- end 1) (%- from 1))) ((%< from start))
        (%set! target (%+ from shift) (%ref source from)))))

;;; A bytevector is laid out as a vector is, so `%items` and `%vector->bytevector` copy nothing.

(define-inline (%byte x)
  (if (and (%fixnum? x) (%<= 0 x) (%< x 256)) x (%fail "a byte is an integer from 0 to 255")))
(define (%bytes x) (bytevector-length x) (%items x))

(define-inline (bytevector-u8-set! bytes at byte)
  (%bytevector-set! bytes at (%byte byte)))
(define-opaque (make-bytevector n . fill) (%any-bytevector)
  (%vector->bytevector (make-vector n (%byte (%optional fill 0)))))
(define-opaque (bytevector . bytes) (%any-bytevector) (%list->bytevector bytes))
(define (%list->bytevector bytes)
  (do ((rest bytes (cdr rest))) ((null? rest) (%vector->bytevector (list->vector bytes)))
    (%byte (car rest))))

(define-opaque (bytevector-copy bytes . bounds) (%any-bytevector)
  (%vector->bytevector (apply vector-copy (%bytes bytes) bounds)))
(define-opaque (bytevector-append . parts) (%any-bytevector)
  (%vector->bytevector (apply vector-append (map %bytes parts))))
(define-opaque (bytevector-copy! target at source . bounds) %void
  (%copy-into! (%bytes target) at (%bytes source) (%end bounds (bytevector-length source)) bounds))

(define-opaque (string->utf8 text . bounds) (%any-bytevector)
  (define port (%memory-port #f #t '()))
  (%emit-chars (apply string->list text bounds) port)
  (%gathered port))
(define-opaque (utf8->string bytes . bounds) (%any-string)
  (define port (%memory-port #t #t (apply vector-copy (%bytes bytes) bounds)))
  (let next ((chars '()))
    (define char (%take port))
    (if (char? char) (next (cons char chars)) (list->string (reverse chars)))))
