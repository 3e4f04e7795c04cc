-- Dynamic programming through a memo table: an infinite tree of thunks that refer to one another.

import Prelude hiding (lookup)
import System.Environment (getArgs)

data Table a = Table a (Table a) (Table a)

tabulate :: (Int -> a) -> Table a
tabulate f = from 0 1
  where
    from n step = Table (f n) (from (n + step) (2 * step)) (from (n + 2 * step) (2 * step))

lookup :: Table a -> Int -> a
lookup (Table x odds evens) n
  | n == 0 = x
  | n `rem` 2 == 1 = lookup odds (n `quot` 2)
  | otherwise = lookup evens (n `quot` 2 - 1)

memoise :: ((Int -> a) -> Int -> a) -> Int -> a
memoise step = lookup table
  where
    table = tabulate (step (lookup table))

sums :: (Int -> Int) -> Int -> Int
sums _ 0 = 1
sums self n = from 1
  where
    from k = if k * k > n then 0 else (self (n - k * k) + from (k + 1)) `rem` 1000000007

run :: Int -> Int
run n = memoise sums n

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
