//! Runs a tape, one block of rows after another.
//!
//! A pass whose operands are the same in every row of a block is computed once, which takes the work on a
//! grid's outer axes out of its inner one.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
};

use smallvec::SmallVec;

use super::pass::{Action, Kernel, Operand, Tape, Target};
use crate::{
    budget::Budget,
    builtins::Operation,
    column::{Slice, SliceMut},
    diagnostic::{Fault, Outcome},
    engine::Program,
    math::{
        lanes::{Block, Lanes},
        simd,
    },
    sweep::watch::Watch,
    value::Value,
};

/// Rows in a register.
const BLOCK_ROWS: usize = 512;
/// A block kernel does about this many rows for each step of the budget that its scalar form takes for one.
const ROWS_PER_STEP: usize = 32;
/// So many operands need no allocation.
const FEW_OPERANDS: usize = 8;
/// A thread keeps the memory of at most this many registers.
const MAX_SPARE: usize = 16;

thread_local! {
    /// From earlier workspaces. Clearing new memory would take as long as running a short tape on one block.
    static SPARE: RefCell<Vec<Box<Aligned>>> = const { RefCell::new(Vec::new()) };
}

/// What one thread needs to run tapes.
pub struct Workspace {
    lanes: Lanes,
    registers: Vec<Register>,
    /// Room for the inputs of a fallback.
    row: Vec<Option<Value>>,
    /// The rows of the block that are to be computed again.
    doubtful: Vec<usize>,
}

#[derive(Default)]
struct Register {
    /// They are taken out while they are written.
    rows: Option<Box<Aligned>>,
    /// Its value, if that is the same in every row.
    uniform: Option<f64>,
}

/// So that no SIMD load straddles two cache lines.
#[repr(align(64))]
struct Aligned([f64; BLOCK_ROWS]);

impl Workspace {
    pub fn new(lanes: Lanes) -> Self {
        Self { lanes, registers: Vec::new(), row: Vec::new(), doubtful: Vec::new() }
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        let used = self.registers.drain(..).filter_map(|register| register.rows);
        // A thread that is ending has nowhere to keep them.
        _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            let room = MAX_SPARE - spare.len();
            spare.extend(used.take(room));
        });
    }
}

impl Tape {
    /// Fills `outputs`, which are equally long. Its fallbacks are parts of `programs`.
    pub fn run(
        &self,
        programs: &[Program],
        inputs: &[Slice],
        outputs: &mut [SliceMut],
        Workspace { lanes, registers, row, doubtful }: &mut Workspace,
        budget: &mut Budget,
    ) -> Outcome<()> {
        registers.resize_with(self.registers, Register::default);
        let row_count = outputs.first().map_or(0, SliceMut::len);
        for start in (0..row_count).step_by(BLOCK_ROWS) {
            let rows = start..row_count.min(start + BLOCK_ROWS);
            doubtful.clear();
            for pass in &self.passes {
                let mut taken = None;
                let out = match pass.target {
                    Target::Nowhere => SliceMut::Doubles(&mut []),
                    Target::Output(output) => outputs[output].rows(rows.clone()),
                    Target::Register(register) => {
                        let cells = registers[register].rows.take().unwrap_or_else(Aligned::new);
                        SliceMut::Doubles(&mut taken.insert(cells).0[..rows.len()])
                    }
                };
                let sources = Sources { inputs, registers, rows: rows.clone() };
                let uniform = match pass.action {
                    Action::Kernel(kernel) => {
                        budget.spend(kernel.cost(pass.operands.len(), rows.len()))?;
                        let out = out.doubles()?;
                        let uniform = kernel.run(*lanes, &pass.operands, &sources, out, budget)?;
                        if let (Target::Output(_), Some(value)) = (pass.target, uniform) {
                            out.fill(value);
                        }
                        uniform
                    }
                    Action::Fallback(index) => {
                        let operands = pass.operands.iter().map(|operand| sources.slice(operand));
                        let operands = operands.collect::<Result<Vec<_>, _>>()?;
                        let fallback = &self.fallbacks[index];
                        fallback.run(&programs[fallback.program], &operands, out, row, budget)?;
                        None
                    }
                    // One such row is enough for the warning.
                    Action::Watch(Watch::LargeWhole)
                        if programs.iter().all(Program::is_settled_on_wholes) =>
                    {
                        None
                    }
                    Action::Watch(watch) => {
                        budget.spend(1 + rows.len() / ROWS_PER_STEP)?;
                        let (block, limit) = (sources.block(&pass.operands[0])?, watch.limit());
                        if lanes.any_reaches(block, limit) {
                            doubtful.extend((0..rows.len()).filter(|&row| block.at(row).abs() >= limit));
                            doubtful.sort_unstable();
                            doubtful.dedup();
                        }
                        None
                    }
                };
                if let Target::Register(register) = pass.target {
                    registers[register] = Register { rows: taken, uniform };
                }
            }
            for (rerun, output) in self.reruns.iter().zip(&mut *outputs).filter(|_| !doubtful.is_empty()) {
                let columns: Vec<_> =
                    rerun.inputs.iter().map(|&input| inputs[input].rows(rows.clone())).collect();
                let out = output.rows(rows.clone());
                rerun.run_in(doubtful, &programs[rerun.program], &columns, out, row, budget)?;
            }
        }
        Ok(())
    }
}

impl Aligned {
    /// Its cells may have any values, since a pass writes all that are read.
    #[cold]
    fn new() -> Box<Self> {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop());
        spare.ok().flatten().unwrap_or_else(|| Box::new(Self([0.0; BLOCK_ROWS])))
    }
}

/// Where a pass finds its operands for one block.
struct Sources<'a> {
    inputs: &'a [Slice<'a>],
    registers: &'a [Register],
    rows: Range<usize>,
}

impl<'a> Sources<'a> {
    fn slice(&self, operand: &Operand) -> Result<Slice<'a>, Fault> {
        match *operand {
            Operand::Input(index) => Ok(self.inputs[index].rows(self.rows.clone())),
            Operand::Constant(_) | Operand::Register(_) => self.block(operand).map(Slice::Doubles),
        }
    }

    #[inline(always)]
    fn block(&self, operand: &Operand) -> Result<Block<'a>, Fault> {
        match *operand {
            Operand::Constant(value) => Ok(Block::Uniform(value)),
            Operand::Input(index) => Ok(self.inputs[index].doubles()?.rows(self.rows.clone())),
            Operand::Register(register) => match &self.registers[register] {
                Register { uniform: Some(value), .. } => Ok(Block::Uniform(*value)),
                Register { rows: Some(cells), .. } => Ok(Block::Column(&cells.0[..self.rows.len()])),
                Register { .. } => Err(Fault::Internal { what: "a register is read before it is written" }),
            },
        }
    }
}

impl Kernel {
    /// Fills `out`, or if the result is the same in every row, only gives that.
    #[inline(always)]
    fn run(
        self,
        lanes: Lanes,
        operands: &[Operand],
        sources: &Sources,
        out: &mut [f64],
        budget: &mut Budget,
    ) -> Result<Option<f64>, Fault> {
        Ok(match self {
            Self::Unary(run) => {
                let x = sources.block(&operands[0])?;
                once_if_uniform(&[x], out, |out| run(lanes, x, out))
            }
            Self::Binary(run) => {
                let blocks = [sources.block(&operands[0])?, sources.block(&operands[1])?];
                once_if_uniform(&blocks, out, |out| run(lanes, blocks, out))
            }
            Self::Ternary(run) => {
                let blocks = [
                    sources.block(&operands[0])?,
                    sources.block(&operands[1])?,
                    sources.block(&operands[2])?,
                ];
                once_if_uniform(&blocks, out, |out| run(lanes, blocks, out))
            }
            Self::Checked(operation, kernel) => {
                run_builtin(operation, Some(kernel), lanes, (operands, sources), out, budget)?
            }
            Self::RowByRow(operation) => {
                run_builtin(operation, None, lanes, (operands, sources), out, budget)?
            }
        })
    }

    /// What is paid in advance.
    fn cost(self, operands: usize, rows: usize) -> usize {
        match self {
            Self::RowByRow(operation) => rows * scalar_cost(operation, operands),
            Self::Checked(operation, _) => 2 + rows * scalar_cost(operation, operands) / ROWS_PER_STEP,
            Self::Unary(_) | Self::Binary(_) | Self::Ternary(_) => 2 + rows / ROWS_PER_STEP,
        }
    }
}

/// [`Kernel::run`] for a built-in, which pays for each row that its kernel has left to the scalar form.
#[inline(never)]
fn run_builtin(
    operation: Operation,
    kernel: Option<simd::Kernel>,
    lanes: Lanes,
    (operands, sources): (&[Operand], &Sources),
    out: &mut [f64],
    budget: &mut Budget,
) -> Result<Option<f64>, Fault> {
    // Collecting would move the list about, which takes as long as a simple kernel does.
    let mut args = SmallVec::<[Block; FEW_OPERANDS]>::new();
    for operand in operands {
        args.push(sources.block(operand)?);
    }
    for default in operation.builtin.params.iter().skip(operands.len()).map_while(|param| param.default) {
        args.push(Block::Uniform(default.into()));
    }
    let (given, unsure_rows) = (&args[..operands.len()], Cell::new(0));
    let counted = |row| {
        unsure_rows.update(|count| count + 1);
        scalar(operation, given, row)
    };
    let uniform = once_if_uniform(given, out, |out| match kernel {
        Some(kernel) => {
            kernel(&simd::Call { lanes, args: &args, unit: operation.unit, scalar: &counted }, out)
        }
        None => out.iter_mut().enumerate().for_each(|(row, cell)| *cell = scalar(operation, given, row)),
    });
    budget.spend(unsure_rows.get() * scalar_cost(operation, operands.len()))?;
    Ok(uniform)
}

/// The value of the scalar form in one row.
#[inline(always)]
fn scalar(operation: Operation, blocks: &[Block], row: usize) -> f64 {
    match blocks {
        [x] => operation.on_doubles_or_nan(&[x.at(row)]),
        [x, y] => operation.on_doubles_or_nan(&[x.at(row), y.at(row)]),
        _ => {
            let mut args = SmallVec::<[f64; FEW_OPERANDS]>::new();
            blocks.iter().for_each(|block| args.push(block.at(row)));
            operation.on_doubles_or_nan(&args)
        }
    }
}

fn scalar_cost(operation: Operation, operands: usize) -> usize {
    operands * operation.builtin.cost as usize
}

#[inline(always)]
fn once_if_uniform(operands: &[Block], out: &mut [f64], compute: impl FnOnce(&mut [f64])) -> Option<f64> {
    let is_uniform = operands.iter().all(|operand| matches!(operand, Block::Uniform(_)));
    let len = if is_uniform { 1 } else { out.len() };
    compute(&mut out[..len]);
    is_uniform.then(|| out[0])
}
