package table

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// latexSigns spells characters in LaTeX's own commands and Computer Modern alone.
var latexSigns = func() map[rune]string {
	signs := map[rune]string{}
	add := func(format, pairs string) {
		for pair := range strings.FieldsSeq(pairs) {
			sign := []rune(pair)
			signs[sign[0]] = fmt.Sprintf(format, string(sign[1:]))
		}
	}
	// A bracket or a star that begins a row would be read as part of the \\ before it.
	add("%s", `{\{ }\} &\& %\% $\$ #\# _\_ [{[} ]{]} *{*} "\texttt{"} ‐- –{--} —{---} −$-$ ’{'} ”{''} ⁄/ °$^\circ$ ²$^2$ ³$^3$ ¹$^1$ `+
		"`{`} ‘{`} “{``} ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX οo")
	add(`\%s{}`, `\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar …ldots ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi `+
		`¡textexclamdown ¿textquestiondown`)
	add(`$\%s$`, `±pm ×times ÷div ·cdot •bullet ≤leq ≥geq ≠neq ≈approx ∼sim ≡equiv ≪ll ≫gg ∝propto ∞infty √surd ∑Sigma ∆Delta ∂partial ∈in `+
		`→rightarrow ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ⇒Rightarrow †dagger `+
		`αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau `+
		`υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega`)
	return signs
}()

// latexAccents holds the command of each combining mark.
var latexAccents = map[rune]rune{0x300: '`', 0x301: '\'', 0x302: '^', 0x303: '~', 0x304: '=', 0x306: 'u', 0x307: '.', 0x308: '"',
	0x30a: 'r', 0x30b: 'H', 0x30c: 'v', 0x323: 'd', 0x327: 'c'}

// latexText gives ASCII, which every TeX engine takes.
func latexText(text string) string {
	var out strings.Builder
	var last rune
	for _, r := range norm.NFC.String(Plain(text)) {
		if r == last && (r == '-' || r == '\'') { // or the two would become a dash, or a quotation mark
			out.WriteString("{}")
		}
		spelt, ok := latexRune(r)
		if !ok {
			spelt = fmt.Sprintf("{[}U+%04X{]}", r)
		}
		out.WriteString(spelt)
		last = r
	}
	return out.String()
}

func latexRune(r rune) (spelt string, ok bool) {
	if sign, known := latexSigns[r]; known {
		return sign, true
	}
	if r <= unicode.MaxASCII {
		return string(r), true
	}
	parts := []rune(norm.NFKD.String(string(r)))
	if parts[0] == r {
		return "", false
	}
	if len(parts) == 2 && parts[0] <= unicode.MaxASCII && unicode.IsLetter(parts[0]) && latexAccents[parts[1]] != 0 {
		return fmt.Sprintf(`\%c{%c}`, latexAccents[parts[1]], parts[0]), true
	}
	for _, part := range parts {
		more, ok := latexRune(part)
		if !ok {
			return "", false
		}
		spelt += more
	}
	return spelt, true
}

var labelName = regexp.MustCompile(`^[\w.-]+$`)

// LaTeX writes the table as a float that needs no package, with the label tab:NAME.
func (t *Table) LaTeX(w io.Writer) error {
	var out strings.Builder
	out.WriteString("\\begin{table}\n\\centering\n\\begin{tabular}{" + t.alignment("l", "r") + "}\n\\hline\n")
	out.WriteString(line(t.header(), latexText, " & ") + " \\\\\n\\hline\n")
	for _, row := range t.Rows {
		out.WriteString(line(row, latexText, " & ") + " \\\\\n")
	}
	caption := t.fileNotes()
	if t.Title != "" {
		caption = append([]string{strings.TrimSuffix(t.Title, ".") + "."}, caption...)
	}
	out.WriteString("\\hline\n\\end{tabular}\n\\caption{" + latexText(strings.Join(caption, " ")) + "}\n")
	if labelName.MatchString(t.Name) {
		out.WriteString("\\label{tab:" + t.Name + "}\n")
	}
	out.WriteString("\\end{table}\n")
	_, err := io.WriteString(w, out.String())
	return err
}
