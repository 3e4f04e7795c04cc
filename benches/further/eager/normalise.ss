;; Normal-order reduction of de Bruijn terms by substitution: factorials of Church numerals.

(import (chezscheme))

;; A variable is its index.
(define-record-type lam (nongenerative) (sealed #t) (fields body))
(define-record-type app (nongenerative) (sealed #t) (fields function argument))

(define (shift by depth term)
  (cond
    [(fixnum? term) (if (fx>= term depth) (fx+ term by) term)]
    [(lam? term) (make-lam (shift by (fx+ depth 1) (lam-body term)))]
    [else (make-app (shift by depth (app-function term)) (shift by depth (app-argument term)))]))

(define (substitute depth argument term)
  (cond
    [(fixnum? term)
     (cond [(fx= term depth) (shift depth 0 argument)] [(fx> term depth) (fx- term 1)] [else term])]
    [(lam? term) (make-lam (substitute (fx+ depth 1) argument (lam-body term)))]
    [else
     (make-app (substitute depth argument (app-function term))
               (substitute depth argument (app-argument term)))]))

(define (head-normal term)
  (if (app? term)
      (let ([f (head-normal (app-function term))])
        (if (lam? f)
            (head-normal (substitute 0 (app-argument term) (lam-body f)))
            (make-app f (app-argument term))))
      term))

(define (normal term)
  (let ([term (head-normal term)])
    (cond
      [(fixnum? term) term]
      [(lam? term) (make-lam (normal (lam-body term)))]
      [else (make-app (normal (app-function term)) (normal (app-argument term)))])))

(define (size term)
  (cond
    [(fixnum? term) 1]
    [(lam? term) (fx+ 1 (size (lam-body term)))]
    [else (fx+ 1 (size (app-function term)) (size (app-argument term)))]))

(define (numeral n)
  (define (applied k) (if (fx= k 0) 0 (make-app 1 (applied (fx- k 1)))))
  (make-lam (make-lam (applied n))))

(define factorial
  (let* ([successor (make-lam (make-lam (make-lam (make-app 1 (make-app (make-app 2 1) 0)))))]
         [step (make-lam (make-lam (make-app 0 (make-app 1 (make-app successor 0)))))])
    (make-lam (make-lam (make-app (make-app (make-app 1 step) (make-lam 1)) (numeral 1))))))

(define (rounds i acc)
  (if (fx= i 0)
      acc
      (let ([result (normal (make-app factorial (numeral (fx+ (fxremainder i 4) 4))))])
        (rounds (fx- i 1) (fxremainder (fx+ (fx* acc 31) (size result)) 1000000007)))))

(define (run n) (rounds n 0))

(display (run (string->number (cadr (command-line)))))
(newline)
