// What the buttons under the editor fill in.

/**
 * @typedef {{title: string, tab: string, fields: Record<string, string>, axes?: string[][], parametric?: boolean}} Example
 * @type {Example[]}
 */
export const examples = [
  {
    title: "A damped wave",
    tab: "sweep",
    fields: { formula: "integrate(exp(-x/4) cos(3x), x, 0, inf)", "sweep-formulas": "exp(-x/4)*cos(3x)\nexp(-x/4)" },
    axes: [["x", "0", "4pi", "600"]],
  },
  {
    title: "A loan",
    tab: "sweep",
    fields: {
      formula: "payment(loan, rate, n) := loan*rate/(1 - (1 + rate)^-n)\nround(payment(250_000, 0.04/12, 360), 2)",
      "sweep-formulas": "r = percent/1200; 250_000*r/(1 - (1 + r)^(-12*years))",
    },
    axes: [["percent", "1", "8", "71"], ["years", "10", "30", "41"]],
  },
  { title: "Exact money", tab: "explain", fields: { formula: "ceil(0.07*100) + (0.1 + 0.2)", number: "decimal" } },
  { title: "A typo", tab: "explain", fields: { formula: "price = 4.5; 3 × pirce" } },
  { title: "Poles", tab: "sweep", fields: { formula: "tan(90°)", "sweep-formulas": "tan(x)" }, axes: [["x", "-2pi", "2pi", "2000"]] },
  {
    title: "A rose",
    tab: "sweep",
    fields: { formula: "[[1, 2], [3, 4]]' @ [5, 6]", "sweep-formulas": "cos(4t)*cos(t)\ncos(4t)*sin(t)" },
    axes: [["t", "0", "2pi", "1000"]],
    parametric: true,
  },
  { title: "En français", tab: "explain", fields: { formula: "moyenne(2,5; racine(16); 3²)", locale: "fr" } },
  { title: "Fit a curve", tab: "fit", fields: { formula: "solve(70exp(-0.1t) + 21 == 40, t, 0, 60)" } },
];

/** Made-up readings of a cup of tea. */
export const fitFields = {
  "fit-model": "room + rise*exp(-k*minutes)",
  "fit-target": "celsius",
  "fit-start": "",
  "fit-data": "minutes,celsius\n0,91.2\n2,77.9\n4,68.4\n6,59.1\n9,49.9\n12,41.6\n16,35.4\n20,30.1\n25,27.1\n30,24.3",
};
