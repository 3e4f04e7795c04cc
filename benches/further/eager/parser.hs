-- Monadic parser combinators on arithmetic: closures built and called through a recursive grammar.
{-# LANGUAGE Strict #-}

import Prelude hiding (return)
import System.Environment (getArgs)

data Token = Number Int | Plus | Minus | Times | Open | Close
data Result a = Failure | Success a [Token]
type Parser a = [Token] -> Result a

return :: a -> Parser a
return x = \input -> Success x input

bind :: Parser a -> (a -> Parser b) -> Parser b
bind p f = \input -> case p input of
  Failure -> Failure
  Success x rest -> f x rest

orElse :: Parser a -> Parser a -> Parser a
orElse p q = \input -> case p input of
  Failure -> q input
  success -> success

satisfy :: (Token -> Bool) -> Parser Token
satisfy test = \input -> case input of
  [] -> Failure
  token : rest -> if test token then Success token rest else Failure

code :: Token -> Int
code (Number _) = 0
code Plus = 1
code Minus = 2
code Times = 3
code Open = 4
code Close = 5

symbol :: Token -> Parser Token
symbol wanted = satisfy (\token -> code token == code wanted)

number :: Parser Int
number (Number n : rest) = Success n rest
number _ = Failure

operator :: Token -> (Int -> Int -> Int) -> Parser (Int -> Int -> Int)
operator token f = bind (symbol token) (\_ -> return (\a b -> f a b `rem` 10007))

chain :: Parser a -> Parser (a -> a -> a) -> Parser a
chain operand op = bind operand more
  where
    more x = orElse (bind op (\f -> bind operand (\y -> more (f x y)))) (return x)

expression :: Parser Int
expression input =
  chain term (orElse (operator Plus (+)) (operator Minus (\a b -> a + 10007 - b))) input

term :: Parser Int
term input = chain factor (operator Times (*)) input

factor :: Parser Int
factor input =
  orElse number
    (bind (symbol Open) (\_ -> bind expression (\x -> bind (symbol Close) (\_ -> return x))))
    input

tokens :: Int -> Int -> [Token] -> [Token]
tokens 0 seed rest = Number (seed `rem` 100) : rest
tokens depth seed rest = case seed `rem` 4 of
  0 -> left (Plus : right rest)
  1 -> left (Times : right rest)
  2 -> Open : left (Minus : right (Close : rest))
  _ -> Open : left (Plus : right (Close : rest))
  where
    left = tokens (depth - 1) (seed * 48271 `rem` 2147483647)
    right = tokens (depth - 1) (seed * 16807 `rem` 2147483647)

rounds :: Int -> Int -> Int
rounds 0 acc = acc
rounds i acc = case expression (tokens 10 i []) of
  Success x [] -> rounds (i - 1) ((acc * 31 + x) `rem` 1000000007)
  _ -> -1

run :: Int -> Int
run n = rounds n 0

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
