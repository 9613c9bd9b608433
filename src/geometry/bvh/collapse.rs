//! Turns the binary tree into the wide tree with the fewest expected node visits (Ylitie, Karras and Laine 2017).

use super::binary::{Branch, Kind};
use super::{INDEX_SHIFT, IS_TRIANGLE, Node, WIDTH};

/// Where unused children lie: further than any ray reaches.
const NOWHERE: f32 = 1e15;

/// Entry `k` is for a subtree that may fill `k + 1` places of its parent: how many go to its left half, or zero if
/// it becomes a node of its own. Entry 0, where it must become one, holds how that node shares out its own places.
type Shares = [u8; WIDTH];

pub fn widen(tree: &[Branch]) -> Vec<Node> {
    let mut shares = vec![[0; WIDTH]; tree.len()];
    plan(tree, &mut shares);
    let mut nodes = Vec::new();
    emit(tree, &shares, 0, &mut nodes);
    nodes
}

/// Fills in `shares`, and returns the least summed node area of this subtree for each number of places.
fn plan(tree: &[Branch], shares: &mut [Shares]) -> [f32; WIDTH] {
    let Kind::Fork { right_offset } = tree[0].kind else { return [0.0; WIDTH] };
    let middle = right_offset as usize;
    let (left_shares, right_shares) = shares[1..].split_at_mut(middle - 1);
    let mut left = || plan(&tree[1..middle], left_shares);
    let mut right = || plan(&tree[middle..], right_shares);
    let (left, right) = if tree.len() > 4096 { rayon::join(left, right) } else { (left(), right()) };

    let mut costs = [f32::INFINITY; WIDTH];
    let share = &mut shares[0];
    // The left half cannot use more places than it has triangles.
    for (to_left, left_cost) in left.iter().enumerate().take(middle / 2) {
        for (to_right, right_cost) in right.iter().enumerate().take(WIDTH - 1 - to_left) {
            let places = to_left + to_right + 1;
            if left_cost + right_cost < costs[places] {
                (costs[places], share[places]) = (left_cost + right_cost, to_left as u8 + 1);
            }
        }
    }
    (costs[0], share[0]) = (tree[0].bounds.area() + costs[WIDTH - 1], share[WIDTH - 1]);
    for places in 1..WIDTH {
        if costs[0] < costs[places] {
            (costs[places], share[places]) = (costs[0], 0);
        }
    }
    costs
}

/// Adds the wide node that stands for `root`, and all below it.
fn emit(tree: &[Branch], shares: &[Shares], root: usize, nodes: &mut Vec<Node>) -> u32 {
    let index = nodes.len();
    nodes.push(Node { low: [[NOWHERE; WIDTH]; 3], high: [[NOWHERE; WIDTH]; 3], children: [IS_TRIANGLE; WIDTH] });
    let mut pending = vec![(root, WIDTH)];
    let mut slot = 0;
    while let Some((branch, places)) = pending.pop() {
        let share = shares[branch][if branch == root { 0 } else { places - 1 }] as usize;
        let child = match tree[branch].kind {
            Kind::Leaf { triangle } => triangle << INDEX_SHIFT | IS_TRIANGLE,
            Kind::Fork { .. } if places == 1 || share == 0 => emit(tree, shares, branch, nodes) << INDEX_SHIFT,
            Kind::Fork { right_offset } => {
                pending.extend([(branch + right_offset as usize, places - share), (branch + 1, share)]);
                continue;
            }
        };
        let (node, bounds) = (&mut nodes[index], tree[branch].bounds);
        for axis in 0..3 {
            (node.low[axis][slot], node.high[axis][slot]) = (bounds.low[axis], bounds.high[axis]);
        }
        node.children[slot] = child;
        slot += 1;
    }
    index as u32
}
