;;; Strings and symbols. A string is laid out as a vector is, and so is a symbol.

(define-opaque (make-string n . fill) (%any-string)
  (%vector->string (make-vector n (%character (%optional fill #\space)))))
(define-opaque (string . chars) (%any-string) (list->string chars))
(define (%chars text) (string-length text) (%items text))

(define-opaque (list->string chars) (%any-string)
  (do ((text (%make-vector (length chars) 0)) (chars chars (cdr chars)) (at 0 (%+ at 1)))
      ((null? chars) (%vector->string text))
    (%set! text at (%character (car chars)))))

(define (string->list text . bounds)
  (define end (%end bounds (string-length text)))
  (do ((start (%start bounds end))
       (at end (%- at 1))
       (chars '() (cons (string-ref text (%- at 1)) chars)))
      ((%= at start) chars)))

(define (string->vector text . bounds) (list->vector (apply string->list text bounds)))
(define (vector->string items . bounds) (list->string (apply vector->list items bounds)))

(define-opaque (substring text start end) (%any-string)
  (%vector->string (vector-copy (%chars text) start end)))
(define-opaque (string-copy text . bounds) (%any-string)
  (%vector->string (apply vector-copy (%chars text) bounds)))

(define-opaque (string-append . texts) (%any-string)
  (%vector->string
   (let join ((texts texts) (at 0))
     (if (null? texts)
         (%make-vector at 0)
         (let* ((size (string-length (car texts))) (whole (join (cdr texts) (%+ at size))))
           (%copy-into! whole at (%items (car texts)) size '())
           whole)))))

(define (string-fill! text char . bounds)
  (define end (%end bounds (string-length text)))
  (do ((at (%start bounds end) (%+ at 1))) ((%= at end)) (string-set! text at char)))

(define-opaque (string-copy! target at source . bounds) %void
  (if (%< 0 (string-length target)) (string-set! target 0 (string-ref target 0))) ; not a literal
  (%copy-into! (%items target) at (%chars source) (%end bounds (string-length source)) bounds))

;; `expansions` lists the characters that become several, each followed by those.
(define (%recased text expansions recase)
  (let next ((at (%- (string-length text) 1)) (chars '()))
    (if (%< at 0)
        (list->string chars)
        (let* ((char (string-ref text at))
               (several (and (not (%ascii? char)) (assq char expansions))))
          (next (%- at 1)
                (if several (append (cdr several) chars) (cons (recase char at) chars)))))))

(define-opaque (string-upcase text) (%any-string)
  (%recased text %upcase-expansions (lambda (char at) (char-upcase char))))
(define-opaque (string-foldcase text) (%any-string)
  (%recased text %foldcase-expansions (lambda (char at) (char-foldcase char))))
(define-opaque (string-downcase text) (%any-string)
  (define (cased? at)
    (and (%<= 0 at)
         (%< at (string-length text))
         (let ((char (string-ref text at)))
           (or (char-upper-case? char) (char-lower-case? char)))))
  (%recased text %downcase-expansions
            (lambda (char at)
              (if (and (eq? char #\Σ) (cased? (%- at 1)) (not (cased? (%+ at 1))))
                  #\ς
                  (char-downcase char)))))

;; Negative, zero or positive, as `a` comes before, with or after `b`.
(define-opaque (%compare-text a b) (%any-number)
  (define difference (%- (string-length a) (string-length b)))
  (define shared (if (%< difference 0) (string-length a) (string-length b)))
  (let next ((at 0))
    (cond ((eq? at shared) difference)
          ((eq? (%ref (%items a) at) (%ref (%items b) at)) (next (%+ at 1)))
          (else (%- (char->integer (string-ref a at)) (char->integer (string-ref b at)))))))

(define (string=? first . others) (%chain? (lambda (a b) (string=? a b)) first others))
(define-inline (string=?/2 a b) (%= (%compare-text a b) 0))
(define (string<? first . others) (%chain? (lambda (a b) (string<? a b)) first others))
(define-inline (string<?/2 a b) (%< (%compare-text a b) 0))
(define (string>? first . others) (%chain? (lambda (a b) (string>? a b)) first others))
(define-inline (string>?/2 a b) (%< 0 (%compare-text a b)))
(define (string<=? first . others) (%chain? (lambda (a b) (string<=? a b)) first others))
(define-inline (string<=?/2 a b) (%<= (%compare-text a b) 0))
(define (string>=? first . others) (%chain? (lambda (a b) (string>=? a b)) first others))
(define-inline (string>=?/2 a b) (%<= 0 (%compare-text a b)))

(define (string-ci=? first . others) (%chain? (lambda (a b) (string-ci=? a b)) first others))
(define-inline (string-ci=?/2 a b) (string=? (string-foldcase a) (string-foldcase b)))
(define (string-ci<? first . others) (%chain? (lambda (a b) (string-ci<? a b)) first others))
(define-inline (string-ci<?/2 a b) (string<? (string-foldcase a) (string-foldcase b)))
(define (string-ci>? first . others) (%chain? (lambda (a b) (string-ci>? a b)) first others))
(define-inline (string-ci>?/2 a b) (string>? (string-foldcase a) (string-foldcase b)))
(define (string-ci<=? first . others) (%chain? (lambda (a b) (string-ci<=? a b)) first others))
(define-inline (string-ci<=?/2 a b) (string<=? (string-foldcase a) (string-foldcase b)))
(define (string-ci>=? first . others) (%chain? (lambda (a b) (string-ci>=? a b)) first others))
(define-inline (string-ci>=?/2 a b) (string>=? (string-foldcase a) (string-foldcase b)))

(define (symbol=? first second . others)
  (%chain? (lambda (a b)
             (if (and (symbol? a) (symbol? b)) (eq? a b) (%fail "the argument is not a symbol")))
           first
           (cons second others)))

(define-opaque (symbol->string symbol) (%any-string) (string-copy (%symbol->string symbol)))

;; A hash table of all symbols, which is made when it is first needed.
(define %symbols #f)

(define (%bucket text)
  (do ((at 0 (%+ at 1)) (hash 0 (%and (%+ (%* hash 31) (char->integer (string-ref text at))) 1023)))
      ((eq? at (string-length text)) hash)))

(define (%intern! symbol)
  (define bucket (%bucket (%symbol->string symbol)))
  (%set! %symbols bucket (cons symbol (%ref %symbols bucket)))
  symbol)

(define-opaque (string->symbol text) (%any-symbol)
  (%enable 'bars)
  (unless %symbols
    (set! %symbols (%make-vector 1024 '()))
    (do ((known %quoted-symbols (cdr known))) ((null? known)) (%intern! (car known))))
  (let search ((known (%ref %symbols (%bucket text))))
    (cond ((null? known) (%intern! (%string->symbol (string-copy text))))
          ((string=? text (%symbol->string (car known))) (car known))
          (else (search (cdr known))))))
