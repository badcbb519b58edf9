//! Proofs that an exam period has no plan, tried before any search.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

use super::problem::Exams;
use super::search::{Block, Blocks};

/// Why there is no plan, if a simple count shows it. Also drops the slots that orders rule out.
pub fn prove(problem: &Exams, blocks: &mut Blocks) -> Result<(), Vec<String>> {
    let homeless = blocks.all.iter().filter(|block| block.slots.is_empty());
    refute(homeless.map(|block| why_no_slot(problem, block)))?;
    refute(torn_blocks(problem, blocks))?;
    refute(apply_orders(problem, blocks))?;
    refute(overloaded_students(problem, blocks))?;
    refute(overfull_clique(problem, blocks))?;
    refute(too_little_space(problem))
}

fn refute(reasons: impl IntoIterator<Item = String>) -> Result<(), Vec<String>> {
    const SHOWN: usize = 10;
    let reasons: Vec<_> = reasons.into_iter().take(SHOWN).collect();
    if reasons.is_empty() { Ok(()) } else { Err(reasons) }
}

fn names(problem: &Exams, blocks: &Blocks, listed: &[usize]) -> String {
    problem.exam_ids.list(listed.iter().flat_map(|&block| blocks.all[block].exams.iter().copied()))
}

fn why_no_slot(problem: &Exams, block: &Block) -> String {
    let longest = problem.slots.iter().map(|slot| u32::from(slot.minutes())).max().unwrap_or(0);
    let name = problem.exam_ids.list(block.exams.iter().copied());
    let minutes = block.exams.iter().map(|&exam| problem.exams[exam].minutes).max().unwrap_or(0);
    let subject = if block.exams.len() > 1 { format!("{name}, which coincide") } else { name };
    if problem.slots.is_empty() || problem.rooms.is_empty() {
        format!("{subject}: the problem needs at least one slot and one room")
    } else if minutes > longest {
        format!("{subject}: {minutes} minutes are needed, but the longest slot has {longest}")
    } else {
        format!(
            "{subject}: no slot that is allowed and long enough has room for {} students",
            block.seats
        )
    }
}

/// Blocks with two exams that must also be apart.
fn torn_blocks(problem: &Exams, blocks: &Blocks) -> impl Iterator<Item = String> {
    let torn = move |a: usize, b: usize, why: &str| {
        let block = names(problem, blocks, &[blocks.of_exam[a]]);
        match a == b {
            true => format!("{} is ordered before itself", &problem.exam_ids[a]),
            false => format!("{block} must coincide, but {} {why}", problem.exam_ids.list([a, b])),
        }
    };
    let apart = problem.exclusions.iter().chain(&problem.orders);
    let apart = apart.filter(|&&(a, b)| blocks.of_exam[a] == blocks.of_exam[b]);
    let sharing = problem.enrolments.iter().filter_map(|exams| {
        let mut exams = exams.clone();
        exams.sort_by_key(|&exam| blocks.of_exam[exam]);
        let pair = exams.windows(2).find(|two| blocks.of_exam[two[0]] == blocks.of_exam[two[1]])?;
        Some((pair[0], pair[1]))
    });
    let sharing = sharing.collect::<BTreeSet<_>>().into_iter();
    apart
        .map(move |&(a, b)| torn(a, b, "must be in different slots"))
        .chain(sharing.map(move |(a, b)| torn(a, b, "share a student")))
}

/// Narrows each block's slots to those that leave time for the blocks before and after it.
fn apply_orders(problem: &Exams, blocks: &mut Blocks) -> Option<String> {
    let mut unmet: Vec<_> = blocks.all.iter().map(|block| block.earlier.len()).collect();
    let mut sorted: Vec<_> = (0..unmet.len()).filter(|&block| unmet[block] == 0).collect();
    // For each block, the earlier one that holds it back the most.
    let mut held_by = vec![None; unmet.len()];
    let mut next = 0;
    while let Some(&block) = sorted.get(next) {
        next += 1;
        let Some(&earliest) = blocks.all[block].slots.first() else {
            let mut chain: Vec<_> = std::iter::successors(Some(block), |&b| held_by[b]).collect();
            chain.reverse();
            let chain = names(problem, blocks, &chain);
            return Some(format!(
                "{chain} must come in that order, and their slots do not allow it"
            ));
        };
        for later in blocks.all[block].later.clone() {
            if blocks.all[later].slots.first().is_some_and(|&slot| slot <= earliest) {
                blocks.all[later].slots.retain(|&slot| slot > earliest);
                held_by[later] = Some(block);
            }
            unmet[later] -= 1;
            if unmet[later] == 0 {
                sorted.push(later);
            }
        }
    }
    if let Some(stuck) = unmet.iter().position(|&count| count > 0) {
        let back =
            |&block: &usize| blocks.all[block].earlier.iter().copied().find(|&b| unmet[b] > 0);
        let mut seen = HashSet::new();
        let on_circle = std::iter::successors(Some(stuck), back).find(|&block| !seen.insert(block));
        seen.clear();
        let circle: Vec<_> =
            std::iter::successors(on_circle, back).take_while(|&b| seen.insert(b)).collect();
        return Some(format!("the orders among {} form a circle", names(problem, blocks, &circle)));
    }
    for &block in sorted.iter().rev() {
        let last_slots = blocks.all[block].later.iter().filter_map(|&b| blocks.all[b].slots.last());
        if let Some(&limit) = last_slots.min() {
            blocks.all[block].slots.retain(|&slot| slot < limit);
        }
    }
    None
}

/// Among blocks that all conflict, some that have fewer slots between them than their number.
fn crowded(blocks: &Blocks, mut clique: Vec<usize>) -> Option<Vec<usize>> {
    clique.sort_by_key(|&block| blocks.all[block].slots.len());
    let mut slots = HashSet::new();
    for (index, &block) in clique.iter().enumerate() {
        if blocks.all[block].slots.len().max(slots.len()) >= clique.len() {
            break;
        }
        slots.extend(blocks.all[block].slots.iter().copied());
        if slots.len() <= index {
            return Some(clique[..=index].to_vec());
        }
    }
    None
}

fn shortage(problem: &Exams, blocks: &Blocks, crowd: &[usize]) -> String {
    let (exams, needed) = (names(problem, blocks, crowd), crowd.len());
    format!("{exams}, which need {needed} slots and can use only {}", needed - 1)
}

fn overloaded_students(problem: &Exams, blocks: &Blocks) -> impl Iterator<Item = String> {
    problem.enrolments.iter().enumerate().filter_map(|(student, exams)| {
        let crowd = crowded(blocks, exams.iter().map(|&exam| blocks.of_exam[exam]).collect())?;
        Some(format!(
            "{} sits {}",
            &problem.student_ids[student],
            shortage(problem, blocks, &crowd)
        ))
    })
}

fn overfull_clique(problem: &Exams, blocks: &Blocks) -> Option<String> {
    let mut order: Vec<_> = (0..blocks.all.len()).collect();
    order.sort_by_cached_key(|&block| {
        (blocks.all[block].slots.len(), Reverse(blocks.all[block].degree()))
    });
    let crowd = blocks.cliques(order).into_iter().find_map(|clique| crowded(blocks, clique))?;
    Some(format!("no two may share a slot among {}", shortage(problem, blocks, &crowd)))
}

/// For each length, compares the exams at least that long with the slots that could take them.
fn too_little_space(problem: &Exams) -> Option<String> {
    let lengths: BTreeSet<_> = problem.exams.iter().map(|exam| exam.minutes).collect();
    let open = |slot: usize| {
        (0..problem.rooms.len()).filter(move |&r| !problem.rooms[r].unavailable[slot])
    };
    let open: Vec<Vec<_>> = (0..problem.slots.len()).map(|slot| open(slot).collect()).collect();
    lengths.into_iter().rev().find_map(|minutes| {
        let exams = (0..problem.exams.len()).filter(|&exam| problem.exams[exam].minutes >= minutes);
        let slots = problem
            .slots
            .iter()
            .zip(&open)
            .filter(|(slot, _)| u32::from(slot.minutes()) >= minutes);
        let students: u64 = exams.clone().map(|exam| u64::from(problem.exams[exam].size())).sum();
        let seats: u64 = slots.clone().map(|(_, rooms)| problem.capacity(rooms)).sum();
        let alone = exams.clone().filter(|&exam| problem.exams[exam].alone).count();
        let rooms: usize = slots.map(|(_, rooms)| rooms.len()).sum();
        let (needed, unit, offered) = match () {
            () if students > seats => (students, "seats", seats),
            () if alone > rooms => (alone as u64, "rooms of their own", rooms as u64),
            () => return None,
        };
        let exams = problem.exam_ids.list(exams);
        Some(format!(
            "{exams} need {needed} {unit}, but the slots long enough offer {offered} in all"
        ))
    })
}
