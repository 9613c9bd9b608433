//! Sorts scenes that have the same paths into families whose losses are alike.
//!
//! A family's rays are traced for its *founder*, which is the member that the others are nearest to. A family in which some
//! member is still too far from the founder is halved.

use super::similarity::LossProfile;

/// The search for the founder looks at no more than this many of the members that lie furthest out.
const MAX_OUTLIERS: usize = 8;
/// The scenes within this [distance](LossProfile::distance_to) of scene 0 stay in its family. Their differences from it
/// are small, and can be told only on the same rays.
const NEAR_FIRST_SCENE: f64 = 0.2;

pub struct Kin {
    /// The numbers of the scenes, in rising order.
    pub members: Vec<usize>,
    pub founder: usize,
}

/// `losses` gives those of the scene with a number. The numbers must rise, and there must be one.
pub fn sort_into_families<'a>(numbers: Vec<usize>, losses: &dyn Fn(usize) -> &'a LossProfile) -> Vec<Kin> {
    let distance = |from: usize, to: usize| losses(from).distance_to(losses(to));
    let mut families = Vec::new();
    let mut unsorted = vec![numbers];
    while let Some(members) = unsorted.pop() {
        let founder = most_central(&members, &distance);
        let outlier = furthest(&members, founder, &distance);
        if distance(founder, outlier) <= 1.0 {
            families.push(Kin { members, founder });
            continue;
        }
        let apart = |a: usize, b: usize| distance(a, b) + distance(b, a);
        let opposite = furthest(&members, outlier, &apart);
        let goes_with_outlier = |&member: &usize| {
            if member == outlier || member == opposite {
                return member == outlier;
            }
            let leader = if members[0] == 0 && distance(0, member) <= NEAR_FIRST_SCENE { 0 } else { member };
            apart(leader, outlier) < apart(leader, opposite)
        };
        let (near, far) = members.iter().copied().partition(goes_with_outlier);
        unsorted.extend([near, far]);
    }
    families
}

fn furthest(members: &[usize], from: usize, distance: &dyn Fn(usize, usize) -> f64) -> usize {
    let mut furthest = (from, 0.0);
    for &member in members {
        let to_member = distance(from, member);
        if to_member > furthest.1 {
            furthest = (member, to_member);
        }
    }
    furthest.0
}

/// Finds about the member whose greatest distance to another is least.
fn most_central(members: &[usize], distance: &dyn Fn(usize, usize) -> f64) -> usize {
    let mut central = members[0];
    let mut outliers = Vec::new();
    // For each member, its greatest distance to one of the outliers.
    let mut reaches = vec![0.0f64; members.len()];
    while outliers.len() < MAX_OUTLIERS {
        let outlier = furthest(members, central, distance);
        if outliers.contains(&outlier) {
            break;
        }
        outliers.push(outlier);
        let mut least_reach = f64::INFINITY;
        for (reach, &member) in reaches.iter_mut().zip(members) {
            *reach = reach.max(distance(member, outlier));
            if *reach < least_reach {
                (central, least_reach) = (member, *reach);
            }
        }
    }
    central
}
