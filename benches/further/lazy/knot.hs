-- Circular programs: a tree numbered breadth first, and then measured against its own minimum,
-- each in one pass whose result is fed back as its argument.

import Prelude hiding (min)
import System.Environment (getArgs)

data Tree = Leaf | Node Tree Int Tree
data Stream = Cons Int Stream

grow :: Int -> Int -> Tree
grow 0 _ = Leaf
grow n seed =
  let left = seed `rem` n
   in Node (grow left (seed * 48271 `rem` 2147483647)) (seed `rem` 1000)
        (grow (n - 1 - left) (seed * 16807 `rem` 2147483647))

label :: Tree -> Stream -> (Tree, Stream)
label Leaf next = (Leaf, next)
label (Node l x r) (Cons n below) =
  let (l', below') = label l below
      (r', below'') = label r below'
   in (Node l' (x + n) r', Cons (n + 1) below'')

breadthFirst :: Tree -> Tree
breadthFirst tree = fst result
  where
    result = label tree (Cons 1 (snd result))

min :: Int -> Int -> Int
min a b = if a < b then a else b

lower :: Int -> Tree -> (Tree, Int)
lower _ Leaf = (Leaf, 1000000007)
lower by (Node l x r) =
  let (l', a) = lower by l
      (r', b) = lower by r
   in (Node l' (x - by) r', min x (min a b))

aboveMinimum :: Tree -> Tree
aboveMinimum tree = fst result
  where
    result = lower (snd result) tree

checksum :: Tree -> Int -> Int
checksum Leaf acc = acc
checksum (Node l x r) acc = checksum r ((checksum l acc * 31 + x) `rem` 1000000007)

rounds :: Int -> Int -> Int
rounds 0 acc = acc
rounds i acc = rounds (i - 1) (checksum (aboveMinimum (breadthFirst (grow 5000 i))) acc)

run :: Int -> Int
run n = rounds n 0

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
