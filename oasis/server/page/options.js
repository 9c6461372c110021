// The table of the options that the form offers. Each name is a key of a request.
//
// `kinds` are the searches that take an option, and `molecule` is that of the indexes to which it applies, if not all.
// `choices` maps values to their labels, and makes a menu. A `rare` option is folded away under "More options".

const ALL = "search match motif amplify";
const ENZYMES = "trypsin trypsin/p lys-c lys-c/p arg-c arg-c/p glu-c glu-c/d chymotrypsin pepsin-a cnbr asp-n lys-n";
const MATRICES = "BLOSUM45 BLOSUM50 BLOSUM62 BLOSUM80 BLOSUM90 PAM30 PAM70 PAM250";

const choices = (byDefault, others) => [["", byDefault], ...others.split(" ").map((value) => [value, value])];
const integer = (placeholder, min = 0) => ({ type: "number", placeholder, min, step: 1 });
const real = (placeholder) => ({ type: "number", placeholder, step: "any" });
const text = (placeholder, size) => ({ type: "text", placeholder, size });
const checkbox = { type: "checkbox" };

export const OPTIONS = [
  { name: "evalue", label: "E-value", kinds: "search", input: real("10") },
  { name: "mode", label: "Mode", kinds: "search", choices: choices("exact", "fast blast") },
  { name: "matrix", label: "Matrix", kinds: "search", molecule: "protein", choices: choices("by length", MATRICES) },
  { name: "min_identity", label: "Least identity, %", kinds: "search", input: real("0") },
  { name: "mismatches", label: "Mismatches", kinds: "match motif amplify", input: integer("0") },
  { name: "edits", label: "Edits", kinds: "match amplify", input: integer("0"), hint: "Mismatches and gaps together" },
  { name: "pam", label: "PAM", kinds: "match", molecule: "dna", input: text("none", 8), hint: "NGG, or NGG,NAG, or TTTV" },
  { name: "pam_side", label: "PAM side", kinds: "match", molecule: "dna", choices: [["", "3′ (Cas9)"], [5, "5′ (Cas12a)"]] },
  { name: "enzyme", label: "Enzyme", kinds: "match", molecule: "protein", choices: choices("none", ENZYMES) },
  { name: "pvalue", label: "p-value", kinds: "motif", input: real("1e-4"), hint: "For weight matrices" },
  { name: "intact_end", label: "Intact 3′ bases", kinds: "amplify", input: integer("0") },
  { name: "max_product", label: "Longest product", kinds: "amplify", input: integer("4000", 1) },
  { name: "taxon", label: "Taxon", kinds: ALL, input: text("any", 14), hint: "A name or a number, such as 9606" },
  { name: "correct_bias", label: "Correct for composition", kinds: "search", molecule: "protein", input: checkbox, hint: "Recommended for whole proteins" },
  { name: "equate_il", label: "I equals L", kinds: "match", molecule: "protein", input: checkbox },

  { name: "min_score", label: "Least score", kinds: "search motif", input: real("none"), rare: true },
  { name: "min_coverage", label: "Least coverage, %", kinds: "search", input: real("0"), rare: true },
  { name: "intact", label: "Intact positions", kinds: "match", input: text("none", 10), hint: "1-3,-5- is the first three and the last five", rare: true },
  { name: "min_product", label: "Shortest product", kinds: "amplify", input: integer("1"), rare: true },
  { name: "anneal", label: "Annealing 3′ bases", kinds: "amplify", input: integer("all", 1), hint: "For primers with tails", rare: true },
  { name: "strand", label: "Strand", kinds: ALL, molecule: "dna", choices: choices("both", "plus minus"), rare: true },
  { name: "exclude_taxon", label: "Exclude taxon", kinds: ALL, input: text("none", 14), rare: true },
  { name: "column", label: "Sequence column", kinds: "search match", input: text("automatic", 12), hint: "A table's heading or number; several with commas", rare: true },
  { name: "id_column", label: "Name column", kinds: "search match", input: text("automatic", 12), rare: true },
  { name: "read_as", label: "Read as", kinds: "search match amplify", choices: choices("automatic", "letters notation"), rare: true },
  { name: "background", label: "Background", kinds: "motif", choices: choices("the matrix's own", "uniform index nrdb"), rare: true },
  { name: "keep_columns", label: "Keep a table's other columns", kinds: "search match amplify", input: checkbox, hint: "In downloads and summaries", rare: true },
  { name: "translate", label: "Queries are DNA", kinds: "search", molecule: "protein", input: checkbox, rare: true },
  { name: "all_copies", label: "Every copy in the query", kinds: "search", input: checkbox, rare: true },
  { name: "best", label: "Nearest only", kinds: "match", input: checkbox, rare: true },
  { name: "target_codes", label: "Codes in the target match", kinds: "match amplify", input: checkbox, rare: true },
  { name: "circular", label: "Circular", kinds: "match amplify", molecule: "dna", input: checkbox, rare: true },
];

/** Those that say how to read the text of the queries. */
export const READING_OPTIONS = ["column", "id_column", "keep_columns", "read_as"];

export const appliesTo = (option, kind, molecule) =>
  option.kinds.split(" ").includes(kind) && (option.molecule ?? molecule) === molecule;
