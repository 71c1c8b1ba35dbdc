;;; The process and its clocks.

(define (%leave) #f)
(define-with winding (%leave) (%rewind '()))
(define (exit . status) (%leave) (emergency-exit (%optional status #t)))
(define (emergency-exit . status)
  (define given (%optional status #t))
  (%exit (cond ((%fixnum? given) given) (given 0) (else 1))))

(define-opaque (current-second) (%any-number) (/ (inexact (%sys %sys-clock 0 0)) 1e6))
(define-inline (current-jiffy) (%sys %sys-clock 1 0))
(define-inline (jiffies-per-second) 1000000)

(define (features) (list-copy %features))

;; One of the arguments or of the environment's entries, or #f if there are not so many. Bytes that
;; are not UTF-8 are an error only for the text that has them.
(define (%system-bytes request which)
  (let next ((at 0) (bytes '()))
    (define byte (%sys request which at))
    (cond ((%<= 0 byte) (next (%+ at 1) (cons byte bytes)))
          ((eq? byte -1) (%list->bytevector (reverse bytes)))
          (else #f))))
(define-opaque (%system-text request which) (if (%any-boolean) (%any-string) #f)
  (define bytes (%system-bytes request which))
  (and bytes (utf8->string bytes)))

(define (command-line)
  (let next ((which 0))
    (define text (%system-text %sys-argument which))
    (if text (cons text (next (%+ which 1))) '())))

(define (get-environment-variables)
  (let next ((which 0))
    (define text (%system-text %sys-environment which))
    (if text
        (let split ((at 0))
          (cond ((%= at (string-length text)) (next (%+ which 1)))
                ((eq? (string-ref text at) #\=)
                 (cons (cons (substring text 0 at) (string-copy text (%+ at 1)))
                       (next (%+ which 1))))
                (else (split (%+ at 1)))))
        '())))

(define-opaque (get-environment-variable name) (if (%any-boolean) (%any-string) #f)
  (define prefix (string->utf8 (string-append name "=")))
  (define size (bytevector-length prefix))
  (let next ((which 0))
    (define entry (%system-bytes %sys-environment which))
    (and entry
         (if (and (%<= size (bytevector-length entry))
                  (equal? (bytevector-copy entry 0 size) prefix))
             (utf8->string entry size)
             (next (%+ which 1))))))
