//! The operators: how each is spelled, and how tightly it binds.

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Conditional,
    Or,
    And,
    Not,
    Comparison,
    Concatenation,
    Sum,
    Product,
    Sign,
    Power,
    Postfix,
}

/// The operators that stand between two values and group to the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Infix {
    Or,
    Xor,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Concatenate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    MatrixProduct,
}

/// The operators that stand before a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Plus,
    Minus,
    Not,
}

/// The operators that stand after a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Postfix {
    Factorial,
    Inverse,
    Degrees,
    Percent,
}

impl Level {
    /// The level of the operands of a chain of this level.
    pub(super) fn tighter(self) -> Self {
        match self {
            Self::Conditional => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Not => Self::Comparison,
            Self::Comparison => Self::Concatenation,
            Self::Concatenation => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Sign,
            Self::Sign => Self::Power,
            Self::Power | Self::Postfix => Self::Postfix,
        }
    }
}

impl Infix {
    pub const ALL: [Self; 16] = [
        Self::Or,
        Self::Xor,
        Self::And,
        Self::Equal,
        Self::NotEqual,
        Self::Less,
        Self::LessOrEqual,
        Self::Greater,
        Self::GreaterOrEqual,
        Self::Concatenate,
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Remainder,
        Self::MatrixProduct,
    ];

    /// The binding-power table, with each operator's canonical spelling.
    fn entry(self) -> (Level, &'static str) {
        match self {
            Self::Or => (Level::Or, "or"),
            Self::Xor => (Level::Or, "xor"),
            Self::And => (Level::And, "and"),
            Self::Equal => (Level::Comparison, "=="),
            Self::NotEqual => (Level::Comparison, "!="),
            Self::Less => (Level::Comparison, "<"),
            Self::LessOrEqual => (Level::Comparison, "<="),
            Self::Greater => (Level::Comparison, ">"),
            Self::GreaterOrEqual => (Level::Comparison, ">="),
            Self::Concatenate => (Level::Concatenation, "&"),
            Self::Add => (Level::Sum, "+"),
            Self::Subtract => (Level::Sum, "-"),
            Self::Multiply => (Level::Product, "*"),
            Self::Divide => (Level::Product, "/"),
            Self::Remainder => (Level::Product, "%"),
            Self::MatrixProduct => (Level::Product, "@"),
        }
    }

    pub(super) fn level(self) -> Level {
        self.entry().0
    }

    /// The canonical spelling.
    pub fn symbol(self) -> &'static str {
        self.entry().1
    }

    /// Whether a chain of it compares neighbours instead of folding from the left.
    pub fn is_comparison(self) -> bool {
        self.level() == Level::Comparison
    }
}

impl Prefix {
    pub const ALL: [Self; 3] = [Self::Plus, Self::Minus, Self::Not];

    pub(super) fn level(self) -> Level {
        if self == Self::Not { Level::Not } else { Level::Sign }
    }

    /// The canonical spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Minus => "-",
            Self::Not => "not",
        }
    }
}

impl Postfix {
    pub const ALL: [Self; 4] = [Self::Factorial, Self::Inverse, Self::Degrees, Self::Percent];

    /// The canonical spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Factorial => "!",
            Self::Inverse => "'",
            Self::Degrees => "°",
            Self::Percent => "%",
        }
    }
}
