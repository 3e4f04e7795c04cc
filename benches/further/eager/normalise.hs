-- Normal-order reduction of de Bruijn terms by substitution: factorials of Church numerals.
{-# LANGUAGE Strict #-}

import System.Environment (getArgs)

data Term = Var Int | Lam Term | App Term Term

shift :: Int -> Int -> Term -> Term
shift by depth term = case term of
  Var i -> if i >= depth then Var (i + by) else term
  Lam body -> Lam (shift by (depth + 1) body)
  App f a -> App (shift by depth f) (shift by depth a)

substitute :: Int -> Term -> Term -> Term
substitute depth argument term = case term of
  Var i -> if i == depth then shift depth 0 argument else if i > depth then Var (i - 1) else term
  Lam body -> Lam (substitute (depth + 1) argument body)
  App f a -> App (substitute depth argument f) (substitute depth argument a)

headNormal :: Term -> Term
headNormal (App f a) = case headNormal f of
  Lam body -> headNormal (substitute 0 a body)
  stuck -> App stuck a
headNormal term = term

normal :: Term -> Term
normal term = case headNormal term of
  Lam body -> Lam (normal body)
  App f a -> App (normal f) (normal a)
  variable -> variable

size :: Term -> Int
size (Var _) = 1
size (Lam body) = 1 + size body
size (App f a) = 1 + size f + size a

numeral :: Int -> Term
numeral n = Lam (Lam (applied n))
  where
    applied k = if k == 0 then Var 0 else App (Var 1) (applied (k - 1))

factorial :: Term
factorial = Lam (Lam (App (App (App (Var 1) step) (Lam (Var 1))) (numeral 1)))
  where
    successor = Lam (Lam (Lam (App (Var 1) (App (App (Var 2) (Var 1)) (Var 0)))))
    step = Lam (Lam (App (Var 0) (App (Var 1) (App successor (Var 0)))))

rounds :: Int -> Int -> Int
rounds 0 acc = acc
rounds i acc =
  let result = normal (App factorial (numeral (i `rem` 4 + 4)))
   in rounds (i - 1) ((acc * 31 + size result) `rem` 1000000007)

run :: Int -> Int
run n = rounds n 0

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
