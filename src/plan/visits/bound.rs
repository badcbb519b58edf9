//! A bound from forgetting when visits happen, which leaves a minimum-cost flow from visitors to
//! hosts. A visit that meets a need earns more than any other, so the flow meets all that it can.

use super::model::{Minimums, Model, Need};
use crate::solver::flow::Network;

pub enum Bound {
    /// No plan meets the needs.
    Impossible,
    /// No plan gains more.
    AtMost(i64),
}

/// With `is_weighted` false, only whether the needs can be met is worked out, which is faster.
pub fn relax(
    model: &Model,
    needs: &[Need],
    is_weighted: bool,
    spend: &dyn Fn(u64) -> bool,
) -> Option<Bound> {
    let problem = model.problem;
    let least = Minimums::new(problem, needs);
    let weigh = |weight: i64| i64::from(is_weighted) * weight;
    let highest = weigh(model.gains.iter().flatten().flatten().copied().max().unwrap_or(0));
    let reward =
        (highest + weigh(4 * model.group_penalty) + 1) * 2 * (problem.hosts.len() as i64 + 1);
    // Costs may not be negative, so each unit pays this less what it earns.
    let fare = highest + 3 * reward;
    let usable = |is_available: &[bool], needs_break: bool| {
        let breaks = &problem.break_slots;
        let loses_one =
            needs_break && !breaks.is_empty() && breaks.iter().all(|&slot| is_available[slot]);
        is_available.iter().filter(|&&is| is).count() as u32 - u32::from(loses_one)
    };

    let mut network = Network::new();
    let source = network.add_node();
    let mut needed = Vec::new();
    let mut host_nodes = Vec::new();
    for (host, &least) in problem.hosts.iter().zip(&least.hosts) {
        let node = network.add_node();
        let slots = usable(&host.is_available, host.needs_break);
        for visit in 1..=model.max_per_host().min(slots.saturating_mul(problem.max_group)) {
            // The charge for being busy is spread over the last two visits, to keep costs convex.
            let busy = (model.busy_penalty(visit) - model.busy_penalty(0)) / 2;
            let cost = weigh(busy + i64::from(visit > slots) * model.group_penalty);
            let arc =
                network.add_arc(node, Network::SINK, 1, cost + i64::from(visit > least) * reward);
            needed.extend((visit <= least).then_some(arc));
        }
        host_nodes.push(node);
    }
    let mut units = 0;
    for (index, visitor) in problem.visitors.iter().enumerate() {
        let (node, slots) = (network.add_node(), usable(&visitor.is_available, true));
        let wanted = least.visitors[index].min(slots);
        needed.push(network.add_arc(source, node, wanted, 0));
        network.add_arc(source, node, slots - wanted, reward);
        units += slots;
        for (host, gain) in model.gains[index].iter().enumerate() {
            let mut slots = visitor.is_available.iter().zip(&problem.hosts[host].is_available);
            let Some(gain) = gain.filter(|_| slots.any(|(a, b)| a & b)) else { continue };
            let is_required = least.pairs[index][host];
            let cost = highest - weigh(gain) + i64::from(!is_required) * reward;
            let arc = network.add_arc(node, host_nodes[host], 1, cost);
            needed.extend(is_required.then_some(arc));
        }
    }
    // Units that make no visit go straight to the sink, and earn nothing.
    let supply = network.add_node();
    network.add_arc(supply, source, units, 0);
    network.add_arc(source, Network::SINK, units, fare);

    let earned = i128::from(fare) * i128::from(units) - network.send_cheapest(supply, spend)?;
    let met: i64 = needed.into_iter().map(|arc| i64::from(network.flow(arc))).sum();
    Some(if met < least.total {
        Bound::Impossible
    } else {
        Bound::AtMost(
            (earned - i128::from(met) * i128::from(reward)) as i64 - model.fixed_penalty(),
        )
    })
}

/// A cruder bound, for when the flow takes too long: each visitor has the hosts to themselves.
pub fn best_for_each_visitor(model: &Model) -> i64 {
    let best = |gains: &Vec<Option<i64>>| {
        let mut gains: Vec<i64> = gains.iter().flatten().copied().collect();
        gains.sort_unstable();
        gains.iter().rev().take(model.problem.slots.len()).sum::<i64>()
    };
    model.gains.iter().map(best).sum()
}
