;; Backtracking with success and failure continuations: a regular-expression matcher in which
;; every call is a tail call.

(import (chezscheme))

;; A letter is a number. The count of matches is passed to each continuation as a last argument.
(define-record-type sequence (nongenerative) (sealed #t) (fields left right))
(define-record-type choice (nongenerative) (sealed #t) (fields left right))
(define-record-type star (nongenerative) (sealed #t) (fields body))

(define (match regex word succeed fail count)
  (cond
    [(fixnum? regex)
     (if (and (pair? word) (fx= (car word) regex)) (succeed (cdr word) fail count) (fail count))]
    [(sequence? regex)
     (match (sequence-left regex) word
            (lambda (rest retry count) (match (sequence-right regex) rest succeed retry count))
            fail count)]
    [(choice? regex)
     (match (choice-left regex) word succeed
            (lambda (count) (match (choice-right regex) word succeed fail count))
            count)]
    [else
     (match (star-body regex) word
            (lambda (rest retry count) (match regex rest succeed retry count))
            (lambda (count) (succeed word fail count))
            count)]))

(define (ways regex word return)
  (define (succeed rest retry count) (retry (if (null? rest) (fx+ count 1) count)))
  (match regex word succeed (lambda (count) (return count)) 0))

(define (letters n seed return)
  (if (fx= n 0)
      (return '())
      (letters (fx- n 1) (fxremainder (fx* seed 48271) 2147483647)
               (lambda (rest) (return (cons (fxremainder seed 2) rest))))))

(define sample
  (let* ([a 0] [b 1] [pairs (make-choice (make-sequence a b) (make-sequence b a))])
    (make-sequence (make-star (make-choice (make-choice a b) pairs))
                   (make-sequence a (make-star (make-choice a b))))))

(define (rounds i acc)
  (if (fx= i 0)
      acc
      (letters 20 i
               (lambda (word)
                 (ways sample word
                       (lambda (n)
                         (rounds (fx- i 1) (fxremainder (fx+ (fx* acc 31) n) 1000000007))))))))

(define (run n) (rounds n 0))

(display (run (string->number (cadr (command-line)))))
(newline)
