package tables

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// latexSigns escapes TeX's own characters, and spells the symbols that pdfLaTeX does not know.
var latexSigns = func() map[rune]string {
	signs := map[rune]string{
		'\\': `\textbackslash{}`, '~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '[': "{[}", ']': "{]}", '*': "{*}", '`': "{`}", '°': `$^\circ$`, '−': "$-$", '′': "$'$", '″': "$''$",
		'–': "--", '—': "---", '‘': "{`}", '’': "'", '“': "``", '”': "''", '…': `\dots{}`, '\u2007': `\phantom{0}`,
	}
	for _, sign := range "&%$#_{}" {
		signs[sign] = `\` + string(sign)
	}
	for i, sign := range []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿⁱ") {
		signs[sign] = "$^" + "0123456789+-=()ni"[i:i+1] + "$"
	}
	for i, sign := range []rune("₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼ") {
		signs[sign] = "$_" + "0123456789+-=()aeoxhklmnpstij"[i:i+1] + "$"
	}
	for entry := range strings.FieldsSeq(`αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi
		ρrho ςvarsigma σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega µmu
		ℓell ≤leq ≥geq ≈approx ≠neq ∈in ∞infty √surd ±pm ×times ÷div ·cdot →rightarrow ←leftarrow ↑uparrow ↓downarrow ∂partial ∇nabla
		∑Sigma ∆Delta ∼sim ∝propto ‖Vert †dagger ‡ddagger •bullet`) {
		letters := []rune(entry)
		signs[letters[0]] = `$\` + string(letters[1:]) + "$"
	}
	for _, sign := range "ßæÆœŒøØłŁı¡¿£€§¶©®™‰½¼¾" {
		signs[sign] = string(sign)
	}
	return signs
}()

// latexAccents are the combining marks that TeX's default fonts have.
var latexAccents = map[rune]string{
	'\u0300': "`", '\u0301': "'", '\u0302': "^", '\u0303': "~", '\u0304': "=", '\u0306': "u", '\u0307': ".", '\u0308': `"`,
	'\u030a': "r", '\u030b': "H", '\u030c': "v", '\u0323': "d", '\u0327': "c",
}

// latexLetter returns one character as pdfLaTeX can set it. One that it has no font for shows as
// its code there, and as itself in XeLaTeX and LuaLaTeX.
func latexLetter(r rune) (text string, known bool) {
	if sign, has := latexSigns[r]; has {
		return sign, true
	}
	if r < unicode.MaxASCII {
		return string(r), true
	}
	parts := []rune(norm.NFD.String(string(r)))
	switch {
	case len(parts) == 2 && r <= unicode.MaxLatin1:
		return string(r), true
	case len(parts) == 2 && parts[0] < unicode.MaxASCII && unicode.IsLetter(parts[0]) && latexAccents[parts[1]] != "":
		return `\` + latexAccents[parts[1]] + "{" + strings.Replace(string(parts[0]), "i", `\i`, 1) + "}", true
	}
	return fmt.Sprintf(`{\ifdefined\Umathchar{}%c\else{[}U+%04X{]}\fi}`, r, r), false
}

// longestWord is the most points that text runs on for without a place to break the line.
const longestWord = 90

func escapeLaTeX(text string) string { return spell(plain(text), false) }

// proseLaTeX escapes text that is broken into lines.
func proseLaTeX(text string) string { return spell(plain(text), true) }

func spell(text string, breaking bool) string {
	var out strings.Builder
	previous, run := ' ', 0.0
	for _, r := range norm.NFC.String(text) {
		run += letterWidth(r)
		if r == ' ' {
			run = 0
		} else if breaking && run > longestWord {
			out.WriteString(`\allowbreak{}`)
			run = letterWidth(r)
		}
		letter, _ := latexLetter(r)
		switch {
		case r == '"' && (previous == ' ' || previous == '('):
			letter = "``"
		case r == '"':
			letter = "''"
		case r == '-' && previous == '-':
			letter = "{}-"
		}
		out.WriteString(letter)
		previous = r
	}
	return out.String()
}

// letterWidth is at least the width of a character in 10-point Computer Modern, in points.
func letterWidth(r rune) float64 {
	switch {
	case r >= '0' && r <= '9' || r == '\u2007':
		return 5
	case strings.ContainsRune("ijl,.:;'![]|", r):
		return 3.1
	case strings.ContainsRune("frst()- I", r):
		return 4
	case strings.ContainsRune("MW", r):
		return 10.3
	case strings.ContainsRune("mw", r):
		return 8.4
	case r >= 'a' && r <= 'z':
		return 5.6
	case r < unicode.MaxASCII || r == '±' || r == '†':
		return 8.4
	}
	if _, known := latexLetter(r); !known {
		return 60
	}
	// A relation such as ≤ has space on both sides.
	return 14
}

func textWidth(text string) (width float64) {
	for _, r := range text {
		width += letterWidth(r)
	}
	return width
}

var notLabel = regexp.MustCompile(`[^A-Za-z0-9:._-]+`)

// label returns the argument of \label. A table that is written before it has a name, as a
// stage's own file is, goes by its title and its headings.
func (t *Table) label(g Grid) string {
	switch {
	case t.Layout != nil && t.Layout.Label != "":
		return notLabel.ReplaceAllString(t.Layout.Label, "-")
	case t.Name != "":
		return "tab:" + notLabel.ReplaceAllString(strings.TrimPrefix(t.Experiment+":"+t.Name, ":"), "-")
	}
	words := strings.Trim(notLabel.ReplaceAllString(strings.ToLower(t.Title), "-"), "-")
	return fmt.Sprintf("tab:%.40s:%.3x", words, sha256.Sum256(fmt.Append(nil, t.Heading(), g.Header)))
}
