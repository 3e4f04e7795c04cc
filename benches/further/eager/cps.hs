-- Backtracking with success and failure continuations: a regular-expression matcher in which
-- every call is a tail call.
{-# LANGUAGE Strict #-}

import System.Environment (getArgs)

data Regex = Letter Int | Sequence Regex Regex | Choice Regex Regex | Star Regex

match :: Regex -> [Int] -> ([Int] -> (() -> a) -> a) -> (() -> a) -> a
match regex word succeed fail = case regex of
  Letter c -> case word of
    [] -> fail ()
    x : rest -> if x == c then succeed rest fail else fail ()
  Sequence r s -> match r word (\rest retry -> match s rest succeed retry) fail
  Choice r s -> match r word succeed (\_ -> match s word succeed fail)
  Star r -> match r word (\rest retry -> match regex rest succeed retry) (\_ -> succeed word fail)

ways :: Regex -> [Int] -> (Int -> a) -> a
ways regex word return = match regex word succeed (\_ count -> return count) 0
  where
    succeed [] retry count = retry () (count + 1)
    succeed _ retry count = retry () count

letters :: Int -> Int -> ([Int] -> a) -> a
letters 0 _ return = return []
letters n seed return =
  letters (n - 1) (seed * 48271 `rem` 2147483647) (\rest -> return (seed `rem` 2 : rest))

sample :: Regex
sample = Sequence (Star (Choice (Choice a b) pairs)) (Sequence a (Star (Choice a b)))
  where
    a = Letter 0
    b = Letter 1
    pairs = Choice (Sequence a b) (Sequence b a)

rounds :: Int -> Int -> Int
rounds 0 acc = acc
rounds i acc =
  letters 20 i (\word -> ways sample word (\n -> rounds (i - 1) ((acc * 31 + n) `rem` 1000000007)))

run :: Int -> Int
run n = rounds n 0

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
