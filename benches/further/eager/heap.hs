-- A leftist heap as the queue of an event simulation: long-lived data that changes all the time,
-- ordered by a comparison that is passed in.
{-# LANGUAGE Strict #-}

import System.Environment (getArgs)

data Heap a = Empty | Node Int a (Heap a) (Heap a)

rank :: Heap a -> Int
rank Empty = 0
rank (Node r _ _ _) = r

node :: a -> Heap a -> Heap a -> Heap a
node x a b = if rank a >= rank b then Node (rank b + 1) x a b else Node (rank a + 1) x b a

merge :: (a -> a -> Bool) -> Heap a -> Heap a -> Heap a
merge _ Empty h = h
merge _ g Empty = g
merge before g@(Node _ x a b) h@(Node _ y c d) =
  if before x y then node x a (merge before b h) else node y c (merge before g d)

insert :: (a -> a -> Bool) -> a -> Heap a -> Heap a
insert before x h = merge before (Node 1 x Empty Empty) h

data Event = Event Int Int

earlier :: Event -> Event -> Bool
earlier (Event s _) (Event t _) = s <= t

after :: Event -> Event
after (Event time seed) = Event (time + seed `rem` 100000) (seed * 48271 `rem` 2147483647)

fill :: Int -> Heap Event -> Heap Event
fill 0 queue = queue
fill i queue = fill (i - 1) (insert earlier (after (after (Event 0 i))) queue)

simulate :: Int -> Heap Event -> Int -> Int
simulate 0 _ acc = acc
simulate _ Empty acc = acc
simulate steps (Node _ event@(Event time _) a b) acc =
  let queue = insert earlier (after event) (merge earlier a b)
   in simulate (steps - 1) queue ((acc * 31 + time) `rem` 1000000007)

run :: Int -> Int
run n = simulate (20 * n) (fill n Empty) 0

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
