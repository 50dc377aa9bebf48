//! Expressions flattened to a list of instructions, which is how run-time models are evaluated.

use std::collections::HashMap;

use smallvec::SmallVec;

use super::{Binary, Definition, Expr, Quantity, Symbol, Unary, Value};

type Register = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Instruction {
    Number(u64),
    Time,
    Species(usize),
    Param(usize),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Choose([Register; 3]),
    Call { function: usize, arguments: Box<[Register]>, wanted: Register },
}

/// The last input that a value needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Params,
    Time,
    State,
}

/// Several expressions, evaluated together on numbers of type `T`. What they share is computed
/// once, and what depends on parameters alone is computed by [`bind`](Self::bind).
#[derive(Clone, Debug)]
pub struct Program<T> {
    /// The instructions of each [`Stage`].
    stages: [Vec<(Register, Instruction)>; 3],
    functions: Vec<fn(&[f64]) -> f64>,
    outputs: Vec<Register>,
    registers: Vec<T>,
}

impl<T: Value> Program<T> {
    /// A program with one output for each of `exprs`. The named expressions of `definition` must
    /// be sorted, as those of a checked network are.
    pub fn new<'a>(definition: &'a Definition, exprs: impl IntoIterator<Item = &'a Expr>) -> Self {
        let exprs: Vec<&Expr> = exprs.into_iter().collect();
        let mut compiler = Compiler { named: &definition.named, ..Compiler::default() };
        let mut calling = std::collections::HashSet::new();
        for i in definition.uses(exprs.iter().copied()).named {
            let value = &definition.named[i].value;
            let mut calls = false;
            value.walk(&mut |node| {
                calls |= matches!(node, Expr::Call(..))
                    || matches!(node, Expr::Named(j) if calling.contains(j));
            });
            if calls {
                calling.insert(i);
            } else {
                let register = compiler.compile(value, None);
                compiler.known.insert(Symbol::Named(i), register);
            }
        }
        let outputs = exprs.iter().map(|expr| compiler.compile(expr, None)).collect();
        compiler.finish(definition, outputs)
    }

    /// A program whose outputs are the initial values of the species and then of the parameters.
    /// [`bind`](Self::bind) takes one value for each of `given`, which replaces that symbol's own.
    pub(super) fn initial_values(
        definition: &Definition,
        order: &[Symbol],
        given: &[Symbol],
    ) -> Self {
        let mut compiler = Compiler::default();
        for (i, &symbol) in given.iter().enumerate() {
            let register = compiler.emit(Instruction::Param(i));
            compiler.known.insert(symbol, register);
        }
        let variables = || definition.symbols().filter(|s| !matches!(s, Symbol::Named(_)));
        let needed = definition.uses(variables().map(|s| &definition.quantity(s).value)).named;
        for &symbol in order {
            let unneeded = matches!(symbol, Symbol::Named(i) if needed.binary_search(&i).is_err());
            if !unneeded && !compiler.known.contains_key(&symbol) {
                let register = compiler.compile(&definition.quantity(symbol).value, None);
                compiler.known.insert(symbol, register);
            }
        }
        let outputs = variables().map(|symbol| compiler.known[&symbol]).collect();
        compiler.finish(definition, outputs)
    }

    /// Takes the parameters' values. Call it before the first `run`, and when they change.
    pub fn bind(&mut self, params: &[T]) {
        self.execute(Stage::Params, params);
    }

    /// Evaluates every output at `time`, with `species` as the amounts.
    pub fn run(&mut self, time: T, species: &[T]) {
        self.set_time(time);
        self.run_in(species);
    }

    /// The first half of [`run`](Self::run), which serves any number of states.
    pub fn set_time(&mut self, time: T) {
        self.execute(Stage::Time, &[time]);
    }

    /// The second half. The time must have been set since the last [`bind`](Self::bind).
    pub fn run_in(&mut self, species: &[T]) {
        self.execute(Stage::State, species);
    }

    /// Output number `index` of the last run.
    #[inline]
    pub fn output(&self, index: usize) -> T {
        self.registers[self.outputs[index]]
    }

    /// All outputs of the last run.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = T> + '_ {
        self.outputs.iter().map(|&register| self.registers[register])
    }

    #[inline]
    fn execute(&mut self, stage: Stage, inputs: &[T]) {
        let registers = &mut self.registers[..];
        for (target, instruction) in &self.stages[stage as usize] {
            registers[*target] = match *instruction {
                Instruction::Number(bits) => T::constant(f64::from_bits(bits)),
                Instruction::Time => inputs[0],
                Instruction::Species(i) | Instruction::Param(i) => inputs[i],
                Instruction::Unary(op, x) => T::unary(op, registers[x]),
                Instruction::Binary(op, a, b) => T::binary(op, registers[a], registers[b]),
                Instruction::Choose([c, a, b]) => {
                    T::choose(registers[c], registers[a], registers[b])
                }
                Instruction::Call { function, ref arguments, wanted } => {
                    let values: SmallVec<[T; 4]> =
                        arguments.iter().map(|&x| registers[x]).collect();
                    T::call(self.functions[function], &values, registers[wanted])
                }
            };
        }
    }
}

/// The conditions under which a part of an expression counts, innermost first.
struct Branch<'a> {
    condition: Register,
    holds: bool,
    outer: Option<&'a Branch<'a>>,
}

#[derive(Default)]
struct Compiler<'a> {
    named: &'a [Quantity],
    /// A named expression's register, for each condition under which it is used.
    guarded: HashMap<(usize, Register), Register>,
    /// The instructions of each [`Stage`].
    stages: [Vec<(Register, Instruction)>; 3],
    stage_of: Vec<Stage>,
    emitted: HashMap<Instruction, Register>,
    known: HashMap<Symbol, Register>,
}

impl Compiler<'_> {
    fn compile(&mut self, expr: &Expr, outer: Option<&Branch<'_>>) -> Register {
        if let Some(&register) = expr.symbol().and_then(|symbol| self.known.get(&symbol)) {
            return register;
        }
        let instruction = match expr {
            Expr::Number(number) => Instruction::Number(number.to_bits()),
            Expr::Time => Instruction::Time,
            Expr::Species(i) => Instruction::Species(*i),
            Expr::Param(i) => Instruction::Param(*i),
            // Only a name that calls Rust is left until now, to be called under its user's guards.
            Expr::Named(i) => {
                let key = (*i, self.taken(outer));
                if !self.guarded.contains_key(&key) {
                    let register = self.compile(&self.named[*i].value, outer);
                    self.guarded.insert(key, register);
                }
                return self.guarded[&key];
            }
            Expr::Unary(op, x) => Instruction::Unary(*op, self.compile(x, outer)),
            Expr::Binary(op @ (Binary::And | Binary::Or), a, b) => {
                let condition = self.compile(a, outer);
                let undecided = Branch { condition, holds: *op == Binary::And, outer };
                Instruction::Binary(*op, condition, self.compile(b, Some(&undecided)))
            }
            Expr::Binary(op, a, b) => {
                Instruction::Binary(*op, self.compile(a, outer), self.compile(b, outer))
            }
            Expr::If(condition, then, otherwise) => {
                let condition = self.compile(condition, outer);
                let mut side =
                    |expr, holds| self.compile(expr, Some(&Branch { condition, holds, outer }));
                Instruction::Choose([condition, side(then, true), side(otherwise, false)])
            }
            Expr::Call(function, arguments) => Instruction::Call {
                function: *function,
                arguments: arguments.iter().map(|x| self.compile(x, outer)).collect(),
                wanted: self.taken(outer),
            },
        };
        self.emit(instruction)
    }

    /// A register that is true where `branch` is the one taken.
    fn taken(&mut self, branch: Option<&Branch<'_>>) -> Register {
        let Some(&Branch { condition, holds, outer }) = branch else {
            return self.compile(&Expr::TRUE, None);
        };
        let here =
            if holds { condition } else { self.emit(Instruction::Unary(Unary::Not, condition)) };
        let outer = self.taken(outer);
        self.emit(Instruction::Binary(Binary::And, outer, here))
    }

    fn emit(&mut self, instruction: Instruction) -> Register {
        if let Some(&register) = self.emitted.get(&instruction) {
            return register;
        }
        let latest = |inputs: &[Register]| {
            inputs.iter().map(|&input| self.stage_of[input]).fold(Stage::Params, Stage::max)
        };
        let stage = match &instruction {
            Instruction::Number(_) | Instruction::Param(_) => Stage::Params,
            Instruction::Time => Stage::Time,
            Instruction::Species(_) => Stage::State,
            Instruction::Unary(_, x) => latest(&[*x]),
            Instruction::Binary(_, a, b) => latest(&[*a, *b]),
            Instruction::Choose(inputs) => latest(inputs),
            Instruction::Call { arguments, wanted, .. } => {
                latest(arguments).max(latest(&[*wanted]))
            }
        };
        let register = self.stage_of.len();
        self.stage_of.push(stage);
        self.emitted.insert(instruction.clone(), register);
        self.stages[stage as usize].push((register, instruction));
        register
    }

    fn finish<T: Value>(self, definition: &Definition, outputs: Vec<Register>) -> Program<T> {
        Program {
            stages: self.stages,
            functions: definition.functions.iter().map(|function| function.call).collect(),
            outputs,
            registers: vec![T::constant(f64::NAN); self.stage_of.len()],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Function, Lanes};

    #[test]
    fn a_guard_keeps_a_rust_function_from_being_called() {
        let table = Function { name: "table".into(), call: |x| [10.0, 20.0][x[0] as usize] };
        let looked_up = Expr::Call(0, vec![Expr::Species(0)]);
        let named = vec![Quantity { name: "entry".into(), value: looked_up, place: None }];
        let definition = Definition { functions: vec![table], named, ..Definition::default() };
        let in_range = Expr::binary(Binary::Lt, Expr::Species(0), 2.0.into());
        let rate = Expr::choose(in_range, Expr::Named(0), Expr::Param(0));
        let mut program = Program::<Lanes>::new(&definition, [&rate]);
        program.bind(&[Lanes::constant(-1.0)]);
        program.run(Lanes::ZERO, &[Lanes(std::array::from_fn(|lane| lane as f64))]);
        assert_eq!(program.output(0).0[..4], [10.0, 20.0, -1.0, -1.0]);
    }
}
