//! Does the tasks of one job on several threads, and takes their results in order.

use std::{sync::mpsc, thread};

use crate::{budget::Budget, limits::STACK_BYTES};

/// Hands `take` what `work` makes of each task, in their order, until it gives an error.
///
/// Each thread does every so-manyth task and runs at most two ahead, which bounds the results that wait. All draw on the account
/// of `budget`. The tasks of a thread that cannot be had are done in place, as a lone task is.
pub fn in_order<Task, Made: Send, Stop>(
    threads: usize,
    tasks: impl Iterator<Item = Task> + Clone + Send,
    budget: &mut Budget,
    work: impl Fn(Task, &mut Budget) -> Made + Sync,
    mut take: impl FnMut(Made, &mut Budget) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (threads, work) = (tasks.clone().take(threads).count().max(1), &work);
    thread::scope(|scope| {
        let start = |first: usize| {
            let mut budget = budget.for_another_thread().filter(|_| threads > 1)?;
            let (tasks, (sender, receiver)) = (tasks.clone(), mpsc::sync_channel(1));
            let run = move || {
                // The first reading is what later ones are measured from.
                _ = budget.check();
                _ = tasks
                    .skip(first)
                    .step_by(threads)
                    .try_for_each(|task| sender.send(work(task, &mut budget)));
            };
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run).ok().map(|_| receiver)
        };
        let workers: Vec<_> = (0..threads).map(start).collect();
        for (task, worker) in tasks.zip(workers.iter().cycle()) {
            let made = match worker.as_ref().map(mpsc::Receiver::recv) {
                Some(Ok(made)) => made,
                // The thread has panicked, which the scope passes on.
                Some(Err(mpsc::RecvError)) => break,
                None => work(task, budget),
            };
            take(made, budget)?;
        }
        Ok(())
    })
}

#[test]
fn results_come_in_order_until_they_are_refused() {
    let of_time = || Budget::new(crate::budget::Account::new(std::time::Duration::from_secs(60)));
    for (threads, mut budget) in [(1, of_time()), (3, of_time()), (3, Budget::of_steps(0))] {
        let mut squares = Vec::new();
        let take = |square, _: &mut Budget| {
            squares.push(square);
            if square < 25 { Ok(()) } else { Err(square) }
        };
        assert_eq!(in_order(threads, 1_u64.., &mut budget, |n, _| n * n, take), Err(25));
        assert_eq!(squares, [1, 4, 9, 16, 25]);
    }
}
