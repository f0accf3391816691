package document

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
)

var (
	jsonLiteral = regexp.MustCompile(`^(true|false|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d{1,2})?)$`)
	plainWord   = regexp.MustCompile(`^[\pL\d_]([\pL\d_./%+ -]*[\pL\d_.%])?$`)
)

// JSON returns the tree as compact JSON. A scalar that reads as a number or a
// bool is one.
func (n *Node) JSON() string {
	return n.inline(",", ":", JSONString, func(text string) string {
		if jsonLiteral.MatchString(text) {
			return text
		}
		return JSONString(text)
	})
}

// JSONString quotes text for JSON.
func JSONString(text string) string {
	quoted, _ := json.Marshal(text) // a string always marshals
	return string(quoted)
}

func yamlString(text string) string {
	if jsonLiteral.MatchString(text) || plainWord.MatchString(text) && !strings.EqualFold(text, "null") && !strings.Contains(text, " -") {
		return text
	}
	return strconv.Quote(text)
}

func (n *Node) inline(comma, colon string, key, scalar func(string) string) string {
	var parts []string
	for _, f := range n.Fields {
		parts = append(parts, key(f.Key)+colon+f.Value.inline(comma, colon, key, scalar))
	}
	for _, item := range n.Items {
		parts = append(parts, item.inline(comma, colon, key, scalar))
	}
	switch n.Kind {
	case Mapping:
		return "{" + strings.Join(parts, comma) + "}"
	case List:
		return "[" + strings.Join(parts, comma) + "]"
	case Scalar:
		return scalar(n.Text)
	}
	return "null"
}

// YAML returns the tree as a file that Parse reads back to the same tree.
func (n *Node) YAML() string {
	var out strings.Builder
	n.block(&out, "", 0)
	return strings.TrimPrefix(out.String(), "\n") + "\n"
}

// block writes the node after a key's colon: on that line if it is short and
// deep in the tree, else on lines of its own.
func (n *Node) block(out *strings.Builder, indent string, depth int) {
	const width = 80
	line := n.inline(", ", ": ", yamlString, yamlString)
	if len(n.Fields)+len(n.Items) == 0 || depth > 1 && len(line) <= width {
		out.WriteString(" " + line)
		return
	}
	for _, f := range n.Fields {
		out.WriteString("\n" + indent + yamlString(f.Key) + ":")
		f.Value.block(out, indent+"  ", depth+1)
	}
	for _, item := range n.Items {
		var body strings.Builder
		item.block(&body, indent+"  ", depth+1)
		out.WriteString("\n" + indent + "- " + strings.TrimLeft(body.String(), "\n "))
	}
}
