package tables

import (
	"fmt"
	"strings"

	"github.com/olekukonko/tablewriter/tw"
)

// latexSigns escapes TeX's own characters, and spells the symbols that pdfLaTeX does not know.
var latexSigns = func() *strings.Replacer {
	pairs := []string{
		`\`, `\textbackslash{}`, "~", `\textasciitilde{}`, "^", `\textasciicircum{}`, "<", `\textless{}`, ">", `\textgreater{}`,
		"|", `\textbar{}`, "[", "{[}", "]", "{]}", "*", "{*}", "−", "$-$", "′", "$'$", "⁻", "$^-$", "⁰", "$^0$", "₀", "$_0$", "₁", "$_1$", "₂", "$_2$",
	}
	for _, sign := range "&%$#_{}" {
		pairs = append(pairs, string(sign), `\`+string(sign))
	}
	for i, digit := range []rune("⁴⁵⁶⁷⁸⁹") {
		pairs = append(pairs, string(digit), fmt.Sprintf("$^%d$", i+4))
	}
	for entry := range strings.FieldsSeq(`αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta κkappa λlambda μmu νnu ξxi πpi
		ρrho σsigma τtau φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΣSigma ΦPhi ΨPsi ΩOmega ℓell ≤leq ≥geq ≈approx ≠neq ∈in ∞infty √surd`) {
		letters := []rune(entry)
		pairs = append(pairs, string(letters[0]), `$\`+string(letters[1:])+"$")
	}
	return strings.NewReplacer(pairs...)
}()

func escapeLaTeX(text string) string { return latexSigns.Replace(plain(text)) }

// latex writes a float that needs the package booktabs.
func (t *Table) latex() string {
	var out strings.Builder
	out.WriteString("\\begin{table}\n\\centering\n")
	if heading := escapeLaTeX(t.Heading()); heading != "" {
		fmt.Fprintf(&out, "\\caption{%s}\n", heading)
	}
	if g := t.Grid(); len(g.Header) > 0 {
		g.tabular(&out)
	}
	for _, note := range t.Notes {
		fmt.Fprintf(&out, "\\par{\\footnotesize\\raggedright %s\\par}\n", escapeLaTeX(note))
	}
	return out.String() + "\\end{table}\n"
}

func (g Grid) tabular(out *strings.Builder) {
	columns := ""
	for _, align := range g.alignment() {
		columns += map[tw.Align]string{tw.AlignLeft: "l", tw.AlignRight: "r"}[align]
	}
	fmt.Fprintf(out, "\\begin{tabular}{%s}\n\\toprule\n", columns)
	for level, labels := range g.Header {
		var cells []string
		rules := ""
		for i, span := range g.Spans(level) {
			if span == 1 {
				cells = append(cells, escapeLaTeX(labels[i]))
			} else if span > 1 {
				cells = append(cells, fmt.Sprintf(`\multicolumn{%d}{c}{%s}`, span, escapeLaTeX(labels[i])))
				rules += fmt.Sprintf(` \cmidrule(lr){%d-%d}`, i+1, i+span)
			}
		}
		fmt.Fprintf(out, "%s \\\\%s\n", strings.Join(cells, " & "), rules)
	}
	out.WriteString("\\midrule\n")
	for k, line := range g.Lines {
		if k > 0 && line.Part == "ours" && g.Lines[k-1].Part != "ours" {
			out.WriteString("\\addlinespace\n")
		}
		for i, text := range line.Text {
			line.Text[i] = escapeLaTeX(text)
			if line.Best[i] {
				line.Text[i] = `\textbf{` + line.Text[i] + "}"
			}
		}
		fmt.Fprintf(out, "%s \\\\\n", strings.Join(line.Text, " & "))
	}
	out.WriteString("\\bottomrule\n\\end{tabular}\n")
}
