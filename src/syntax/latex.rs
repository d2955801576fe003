//! Writes a tree as LaTeX. No name or text can become a command.

use super::{
    Expr, ExprId, Infix, Link, Name, Notation, Postfix, Prefix, StatementKind, Tree, operator::Level,
};

const OPERATOR_COMMANDS: &str =
    "sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh coth exp ln log min max det gcd";
const GREEK: &str = "α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho \
    σ sigma τ tau φ phi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta Λ Lambda Σ Sigma Φ Phi Ψ Psi Ω Omega";

/// The whole program, for math mode.
pub fn latex(tree: &Tree, notation: Notation) -> String {
    let writer = Writer { tree, notation };
    let statements = tree.statements.iter().map(|statement| {
        let body = writer.expression(statement.body, Level::Conditional);
        match &statement.kind {
            StatementKind::Evaluate => body,
            StatementKind::Assign { name } => format!("{} = {body}", variable(name)),
            StatementKind::Define { name, params: None, .. } => format!("{} := {body}", variable(name)),
            StatementKind::Define { name, params: Some(params), .. } => {
                format!(
                    "{}{} := {body}",
                    function(name),
                    bracketed(&writer.join(params.iter().map(variable)))
                )
            }
        }
    });
    statements.collect::<Vec<_>>().join(r";\quad ")
}

struct Writer<'a> {
    tree: &'a Tree,
    notation: Notation,
}

impl Writer<'_> {
    fn expression(&self, id: ExprId, loosest: Level) -> String {
        let (expr, free) = (self.tree.expr(id), |id| self.expression(id, Level::Conditional));
        let mut level = expr.level();
        let text = match expr {
            Expr::Number(literal) => {
                let digits = literal.numeral().format(None, self.notation.decimal).replace(',', "{,}");
                digits.split_once('e').map_or(digits.clone(), |(mantissa, exponent)| {
                    level = Level::Product;
                    format!(r"{mantissa} \times 10^{{{exponent}}}")
                })
            }
            Expr::Text(text) => plain(&format!("“{text}”")),
            Expr::Omitted => String::new(),
            Expr::Field { target, name, .. } => {
                format!("{}.{}", self.expression(*target, level), plain(name))
            }
            Expr::Name(name) => variable(name),
            Expr::Call { name, args, .. } => match (&**name, args.as_slice()) {
                ("if", &[test, then, otherwise]) => self.cases(test, then, otherwise),
                ("sqrt", &[x]) => format!(r"\sqrt{{{}}}", free(x)),
                ("root", &[x, n]) => format!(r"\sqrt[{{{}}}]{{{}}}", free(n), free(x)),
                ("integrate", &[body, x, a, b]) => bracketed(&format!(
                    r"\int_{{{}}}^{{{}}} {}\,\mathrm{{d}}{}",
                    free(a),
                    free(b),
                    self.expression(body, Level::Product),
                    free(x)
                )),
                (name @ ("sumover" | "prodover"), &[body, i, a, b]) => bracketed(&format!(
                    r"\{}_{{{} = {}}}^{{{}}} {}",
                    name.trim_end_matches("over"),
                    free(i),
                    free(a),
                    free(b),
                    self.expression(body, Level::Product)
                )),
                ("abs", &[x]) => format!(r"\left|{}\right|", free(x)),
                ("floor" | "int", &[x]) => format!(r"\left\lfloor {}\right\rfloor", free(x)),
                ("ceil" | "ceiling", &[x]) => format!(r"\left\lceil {}\right\rceil", free(x)),
                _ => function(name) + &bracketed(&self.join(args.iter().map(|&arg| free(arg)))),
            },
            Expr::Array(items) => {
                let row = |&item: &ExprId| match self.tree.expr(item) {
                    Expr::Array(cells) => {
                        cells.iter().map(|&cell| free(cell)).collect::<Vec<_>>().join(" & ")
                    }
                    _ => free(item),
                };
                format!(
                    r"\begin{{bmatrix}} {} \end{{bmatrix}}",
                    items.iter().map(row).collect::<Vec<_>>().join(r" \\ ")
                )
            }
            Expr::Index { target, indices } => {
                format!(
                    "{{{}}}_{{{}}}",
                    self.expression(*target, level),
                    self.join(indices.iter().map(|&index| free(index)))
                )
            }
            Expr::Prefix(Prefix::Not, operand) => {
                format!(r"\lnot {}", self.expression(*operand, Level::Sign))
            }
            Expr::Prefix(operator, operand) => {
                operator.symbol().to_owned() + &self.expression(*operand, Level::Power)
            }
            Expr::Postfix(operator, operand) => match (operator, self.expression(*operand, level)) {
                (Postfix::Factorial, operand) => format!("{operand}!"),
                (Postfix::Percent, operand) => format!(r"{operand}\%"),
                (Postfix::Inverse, operand) => format!("{{{operand}}}^{{-1}}"),
                (Postfix::Degrees, operand) => format!(r"{{{operand}}}^{{\circ}}"),
            },
            Expr::Power { base, exponent } => match self.expression(*base, Level::Postfix) {
                base if base.contains('^') => format!("{{{base}}}^{{{}}}", free(*exponent)),
                base => format!("{base}^{{{}}}", free(*exponent)),
            },
            Expr::Chain { first, links } => self.chain(*first, links, level),
            Expr::Conditional { test, then, otherwise } => self.cases(*test, *then, *otherwise),
        };
        if level < loosest { bracketed(&text) } else { text }
    }

    fn chain(&self, first: ExprId, links: &[Link], level: Level) -> String {
        // Each division puts all that is before it above a line, which needs no brackets.
        let is_division = |link: &Link| link.operator == Infix::Divide;
        let mut text = r"\frac{".repeat(links.iter().filter(|link| is_division(link)).count());
        text += &self
            .expression(first, if is_division(&links[0]) { Level::Conditional } else { level.tighter() });
        for link in links {
            let is_signed = level >= Level::Sum && self.tree.expr(link.operand).level() == Level::Sign;
            text += &match link.operator {
                Infix::Divide => format!("}}{{{}}}", self.expression(link.operand, Level::Conditional)),
                operator => format!(
                    " {} {}",
                    symbol(operator),
                    self.expression(link.operand, if is_signed { Level::Power } else { level.tighter() })
                ),
            };
        }
        text
    }

    fn cases(&self, test: ExprId, then: ExprId, otherwise: ExprId) -> String {
        let [test, then, otherwise] =
            [test, then, otherwise].map(|id| self.expression(id, Level::Conditional));
        format!(
            r"\begin{{cases}} {then} & \text{{if }} {test} \\ {otherwise} & \text{{otherwise}} \end{{cases}}"
        )
    }

    fn join(&self, items: impl Iterator<Item = String>) -> String {
        items.collect::<Vec<_>>().join(&format!("{} ", self.notation.list))
    }
}

fn symbol(operator: Infix) -> &'static str {
    match operator {
        Infix::Or => r"\lor",
        Infix::Xor => r"\oplus",
        Infix::And => r"\land",
        Infix::Equal => "=",
        Infix::NotEqual => r"\neq",
        Infix::LessOrEqual => r"\leq",
        Infix::GreaterOrEqual => r"\geq",
        Infix::Concatenate => r"\mathbin{\&}",
        Infix::Multiply => r"\cdot",
        Infix::Remainder => r"\bmod",
        Infix::MatrixProduct => r"\,",
        other => other.symbol(),
    }
}

fn bracketed(text: &str) -> String {
    format!(r"\left({text}\right)")
}

fn function(name: &Name) -> String {
    match name {
        _ if OPERATOR_COMMANDS.split(' ').any(|command| command == &**name) => format!(r"\{}", &**name),
        _ if name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
            format!(r"\operatorname{{{}}}", &**name)
        }
        _ => variable(name),
    }
}

fn variable(name: &Name) -> String {
    let greek: Vec<&str> = GREEK.split_whitespace().collect();
    match (&**name, greek.chunks(2).find(|pair| pair.contains(&&**name))) {
        ("inf", _) => r"\infty".to_owned(),
        (_, Some(pair)) => format!(r"\{}", pair[1]),
        (letter, _) if letter.len() == 1 && letter.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
            letter.to_owned()
        }
        (word, _) if word.bytes().all(|byte| byte.is_ascii_alphanumeric()) => format!(r"\mathit{{{word}}}"),
        (text, _) => plain(text),
    }
}

fn plain(text: &str) -> String {
    format!(r"\text{{{}}}", text.chars().map(escape).collect::<String>())
}

fn escape(c: char) -> String {
    match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '<' => r"\textless{}".to_owned(),
        '>' => r"\textgreater{}".to_owned(),
        _ if c.is_control() => " ".to_owned(),
        _ => c.to_string(),
    }
}
