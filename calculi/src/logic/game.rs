//! Solves parity games, by Zielonka's algorithm on one strongly connected component at a time.
//!
//! Two players move a token along a graph; the owner of a position chooses. A player who cannot
//! move loses. An endless play is won by the player whom the outermost fixed point that it keeps
//! passing favours. Without alternation of fixed points, the time is linear.

use pcf_syntax::deep;

use super::Quantifier;
use crate::lts::{Graph, State};

/// `Some` wants the formula to hold, and `Every` wants it to fail.
pub type Player = Quantifier;
pub type Position = State;

/// A fixed point that a position unfolds. The lowest rank is the outermost.
#[derive(Clone, Copy)]
pub struct Priority {
    pub rank: usize,
    pub favours: Player,
}

pub struct Solution {
    pub winner: Vec<Player>,
    /// Where to go from a position that its owner wins.
    pub choice: Vec<Position>,
}

/// Every cycle of `moves` must pass a position with a priority.
pub fn solve(
    moves: &Graph,
    owner: &dyn Fn(Position) -> Player,
    priority: &dyn Fn(Position) -> Option<Priority>,
) -> Solution {
    let size = moves.states();
    let all = || 0..size as Position;
    let mut solver = Solver {
        moves,
        back: moves.reversed(),
        owner,
        priority,
        solution: Solution {
            winner: vec![Player::Some; size],
            choice: vec![0; size],
        },
        is_settled: vec![false; size],
        open_moves: all()
            .map(|position| moves.edges(position).len() as u32)
            .collect(),
        is_inside: vec![false; size],
        escapes: vec![0; size],
    };
    let stuck: Vec<_> = all()
        .filter(|&position| moves.edges(position).is_empty())
        .collect();
    for &position in &stuck {
        solver.solution.winner[position as usize] = owner(position).dual();
    }
    solver.settle(stuck);

    let components = moves
        .components(|source, _| !solver.is_settled[source as usize])
        .of;
    let mut open: Vec<_> = all()
        .filter(|&position| !solver.is_settled[position as usize])
        .collect();
    open.sort_by_key(|&position| components[position as usize]);
    for component in open.chunk_by(|&a, &b| components[a as usize] == components[b as usize]) {
        let mut game = component.to_vec();
        game.retain(|&position| !solver.is_settled[position as usize]);
        solver.mark(&game, true);
        solver.zielonka(game.clone());
        solver.mark(&game, false);
        solver.settle(game);
    }
    solver.solution
}

struct Solver<'a> {
    moves: &'a Graph,
    back: Graph,
    owner: &'a dyn Fn(Position) -> Player,
    priority: &'a dyn Fn(Position) -> Option<Priority>,
    solution: Solution,
    is_settled: Vec<bool>,
    /// How many of a position's moves are not yet known to lose.
    open_moves: Vec<u32>,
    /// The subgame in hand.
    is_inside: Vec<bool>,
    /// While attracting, how many moves of a position stay clear; 0 if not yet counted.
    escapes: Vec<u32>,
}

impl Solver<'_> {
    /// Makes the winners of these positions final, and of all that they decide, nearest first.
    fn settle(&mut self, mut queue: Vec<Position>) {
        queue
            .iter()
            .for_each(|&position| self.is_settled[position as usize] = true);
        let mut next = 0;
        while let Some(&position) = queue.get(next) {
            next += 1;
            let winner = self.solution.winner[position as usize];
            for edge in self.back.edges(position) {
                let before = edge.target as usize;
                if self.is_settled[before] {
                    continue;
                }
                self.open_moves[before] -= 1;
                if (self.owner)(edge.target) == winner || self.open_moves[before] == 0 {
                    self.is_settled[before] = true;
                    self.solution.winner[before] = winner;
                    self.solution.choice[before] = position;
                    queue.push(edge.target);
                }
            }
        }
    }

    /// Solves the subgame in hand, which is `game`, and leaves it in hand.
    fn zielonka(&mut self, mut game: Vec<Position>) {
        let mut removed = Vec::new();
        loop {
            let priorities = || {
                game.iter()
                    .filter_map(|&position| (self.priority)(position))
            };
            let Some(Priority {
                favours: player, ..
            }) = priorities().min_by_key(|p| p.rank)
            else {
                break;
            };
            let opposed = priorities()
                .filter(|p| p.favours != player)
                .map(|p| p.rank)
                .min();
            let is_outer = |&position: &Position| match opposed {
                Some(rank) => (self.priority)(position).is_some_and(|p| p.rank < rank),
                None => true,
            };
            let outer: Vec<_> = game.iter().copied().filter(is_outer).collect();
            for &position in &outer {
                let mut targets = self.moves.edges(position).iter().map(|edge| edge.target);
                let stay = targets.find(|&target| self.is_inside[target as usize]);
                self.solution.choice[position as usize] = stay.expect("a subgame has no dead end");
            }
            let attracted = self.attract(player, outer);
            let mut rest = game.clone();
            rest.retain(|&position| self.is_inside[position as usize]);
            deep(|| self.zielonka(rest.clone()));
            self.mark(&attracted, true);
            rest.retain(|&position| self.solution.winner[position as usize] != player);
            if rest.is_empty() {
                break;
            }
            removed.extend(self.attract(player.dual(), rest));
            game.retain(|&position| self.is_inside[position as usize]);
        }
        self.mark(&removed, true);
    }

    /// Gives `player` all from which they can force a play into `won`, and takes it out of hand.
    fn attract(&mut self, player: Player, mut won: Vec<Position>) -> Vec<Position> {
        const WON: u32 = u32::MAX;
        won.iter()
            .for_each(|&position| self.escapes[position as usize] = WON);
        let mut counted = Vec::new();
        let mut next = 0;
        while let Some(&position) = won.get(next) {
            next += 1;
            self.solution.winner[position as usize] = player;
            for before in self.back.edges(position).iter().map(|edge| edge.target) {
                let escapes = &mut self.escapes[before as usize];
                if !self.is_inside[before as usize] || *escapes == WON {
                    continue;
                }
                if (self.owner)(before) != player {
                    if *escapes == 0 {
                        let moves = self.moves.edges(before).iter();
                        *escapes = moves
                            .filter(|edge| self.is_inside[edge.target as usize])
                            .count() as u32;
                        counted.push(before);
                    }
                    *escapes -= 1;
                }
                if *escapes == 0 {
                    *escapes = WON;
                    self.solution.choice[before as usize] = position;
                    won.push(before);
                }
            }
        }
        won.iter()
            .chain(&counted)
            .for_each(|&position| self.escapes[position as usize] = 0);
        self.mark(&won, false);
        won
    }

    fn mark(&mut self, positions: &[Position], is_inside: bool) {
        positions
            .iter()
            .for_each(|&position| self.is_inside[position as usize] = is_inside);
    }
}
