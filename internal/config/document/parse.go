package document

import (
	"errors"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// Limits that keep a hostile file from costing more than a second.
const (
	MaxValues = 50_000 // once aliases are expanded
	MaxDepth  = 40
	MaxKeys   = 2_000 // of one mapping
	maxKey    = 256   // bytes
)

// Parse reads a file's text; source names it in errors.
func Parse(source, text string) (*Node, error) {
	return (&builder{source: source, lines: true}).parse(text)
}

// ParseFlag reads a value given on the command line: YAML if it begins as a
// list, a mapping or a quoted string does, else plain text.
func ParseFlag(flag, text string) (*Node, error) {
	switch text = strings.TrimSpace(text); {
	case text == "", text == "null":
		return &Node{At: Place{Source: flag}}, nil
	case strings.ContainsAny(text[:1], `[{"'`):
		return (&builder{source: flag}).parse(text)
	}
	return Text(text, Place{Source: flag}), nil
}

type builder struct {
	source  string
	lines   bool
	anchors map[string]*Node
	values  int
}

func (b *builder) place(t *token.Token) Place {
	if !b.lines || t == nil || t.Position == nil {
		return Place{Source: b.source}
	}
	return Place{b.source, t.Position.Line, t.Position.Column}
}

func (b *builder) parse(text string) (root *Node, err error) {
	start := b.place(&token.Token{Position: &token.Position{Line: 1, Column: 1}})
	defer func() {
		if recover() != nil { // the YAML library indexes past the end of some broken files
			root, err = nil, start.Errorf("", "this is not well-formed YAML")
		}
	}()
	if strings.HasPrefix(strings.TrimSpace(text), "{") { // JSON may be indented with tabs
		text = leadingTabs.ReplaceAllStringFunc(text, func(s string) string { return strings.Repeat(" ", len(s)) })
	}
	marks := 0 // a bound on the lexer's memory, which is some 300 bytes to a token
	for _, mark := range []string{"[", "{", ",", ":", "- ", "\n"} {
		marks += strings.Count(text, mark)
	}
	if marks > 3*MaxValues {
		return nil, b.tooMany(start)
	}
	tokens := lexer.Tokenize(text)
	if err := b.checkShape(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, b.syntaxError(text, err)
	}
	b.anchors, root = map[string]*Node{}, &Node{At: start}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType || doc.Body.Type() == ast.CommentType {
			continue
		}
		if root.Kind != Null {
			return nil, b.place(doc.Body.GetToken()).Errorf("", `a second document begins here; keep one experiment to a file, or remove the "---"`)
		}
		if root, err = b.build(doc.Body, 0); err != nil {
			return nil, err
		}
	}
	return root, nil
}

var (
	leadingTabs = regexp.MustCompile(`(?m)^[ \t]*\t`)
	tabIndent   = regexp.MustCompile(`(?m)^[ -]*\t[ \t]*[^#\s]`)
)

func (b *builder) syntaxError(text string, err error) error {
	if at := tabIndent.FindStringIndex(text); at != nil && b.lines {
		column := strings.IndexByte(text[at[0]:], '\t') + 1
		return Place{b.source, strings.Count(text[:at[0]], "\n") + 1, column}.Errorf("", "this line is indented with a tab; YAML needs spaces")
	}
	var syntax yaml.Error
	if !errors.As(err, &syntax) {
		return Place{Source: b.source}.Errorf("", "%v", err)
	}
	return b.place(syntax.GetToken()).Errorf("", "%s; check the indentation, brackets and quotes", syntax.GetMessage())
}

// checkShape refuses what would make the parser, whose cost grows with the
// square of depth and of a mapping's length, slow.
func (b *builder) checkShape(tokens token.Tokens) error {
	type level struct{ column, keys int }
	var blocks []level
	brackets := 0
	for i, t := range tokens {
		column := t.Position.Column
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(0, brackets-1)
		case token.MappingValueType:
			if i > 0 && len(tokens[i-1].Value) > maxKey {
				return b.place(tokens[i-1]).Errorf("", "this key is over the limit of %d characters", maxKey)
			}
			column = tokens[max(0, i-1)].Position.Column
			fallthrough
		case token.SequenceEntryType, token.MappingKeyType:
			if brackets > 0 {
				break
			}
			for len(blocks) > 0 && blocks[len(blocks)-1].column > column {
				blocks = blocks[:len(blocks)-1]
			}
			if len(blocks) == 0 || blocks[len(blocks)-1].column < column {
				blocks = append(blocks, level{column: column})
			}
			if t.Type != token.SequenceEntryType {
				blocks[len(blocks)-1].keys++
			}
		}
		switch {
		case i > 4*MaxValues:
			return b.tooMany(b.place(t))
		case brackets+len(blocks) > MaxDepth:
			return b.tooDeep(b.place(t))
		case len(blocks) > 0 && blocks[len(blocks)-1].keys > MaxKeys:
			return b.place(t).Errorf("", "this mapping is over the limit of %d keys", MaxKeys)
		}
	}
	return nil
}

func (b *builder) tooMany(at Place) error {
	return at.Errorf("", "the file is over the limit of %d values, counting each alias as what it stands for", MaxValues)
}

func (b *builder) tooDeep(at Place) error {
	return at.Errorf("", "values are nested over the limit of %d deep", MaxDepth)
}

func (b *builder) build(from ast.Node, depth int) (*Node, error) {
	at := b.place(from.GetToken())
	if b.values++; b.values > MaxValues {
		return nil, b.tooMany(at)
	}
	if depth > MaxDepth {
		return nil, b.tooDeep(at)
	}
	switch from := from.(type) {
	case *ast.NullNode:
		return &Node{At: at}, nil
	case *ast.AnchorNode:
		n, err := b.build(from.Value, depth+1)
		b.anchors[from.Name.GetToken().Value] = n
		return n, err
	case *ast.AliasNode:
		return b.alias(from.Value.GetToken().Value, at)
	case *ast.TagNode:
		if !strings.HasPrefix(from.Start.Value, "!!") {
			return nil, at.Errorf("", `YAML reads %q as a tag; put a value that begins with "!" in quotes`, from.Start.Value)
		}
		return b.build(from.Value, depth+1)
	case *ast.MappingKeyNode:
		return b.build(from.Value, depth+1)
	case *ast.MappingNode:
		return b.mapping(from.Values, at, depth)
	case *ast.MappingValueNode:
		return b.mapping([]*ast.MappingValueNode{from}, at, depth)
	case *ast.SequenceNode:
		list := &Node{Kind: List, At: at}
		for _, value := range from.Values {
			item, err := b.build(value, depth+1)
			if err != nil {
				return nil, err
			}
			list.Items = append(list.Items, item)
		}
		return list, nil
	case *ast.LiteralNode:
		return Text(strings.TrimSpace(from.Value.Value), at), nil
	}
	return Text(strings.TrimSpace(from.GetToken().Value), at), nil
}

func (b *builder) alias(name string, at Place) (*Node, error) {
	n := b.anchors[name]
	if n == nil {
		return nil, at.Errorf("", "no anchor &%s comes before this alias", name)
	}
	if b.values += n.Size(); b.values > MaxValues {
		return nil, b.tooMany(at)
	}
	return n, nil
}

func (b *builder) mapping(pairs []*ast.MappingValueNode, at Place, depth int) (*Node, error) {
	n := &Node{Kind: Mapping, At: at}
	seen := map[string]Place{}
	var merged []*Node
	for _, pair := range pairs {
		key, err := b.build(pair.Key, depth+1)
		if err != nil {
			return nil, err
		}
		value, err := b.build(pair.Value, depth+1)
		if err != nil {
			return nil, err
		}
		if len(seen) == 0 {
			n.At = key.At
		}
		if key.Kind != Scalar {
			return nil, key.At.Errorf("", "a key must be a word, and this is %v", key.Kind)
		}
		if first, repeated := seen[fold(key.Text)]; repeated {
			return nil, key.At.Errorf(key.Text, "the key is repeated (first at %v); remove one of the two", first)
		}
		if seen[fold(key.Text)] = key.At; len(seen) > MaxKeys {
			return nil, key.At.Errorf("", "this mapping is over the limit of %d keys", MaxKeys)
		}
		switch {
		case !pair.Key.IsMergeKey():
			n.Fields = append(n.Fields, Field{key.Text, key.At, value})
		case value.Kind == List:
			merged = value.Items
		default:
			merged = []*Node{value}
		}
	}
	return n, merge(n, merged, seen)
}

// merge adds the keys that "<<" brings in, but for those already seen.
func merge(into *Node, sources []*Node, seen map[string]Place) error {
	for _, source := range sources {
		if source.Kind != Mapping {
			return source.At.Errorf("<<", "only a mapping can be merged, and this is %v", source.Kind)
		}
		for _, f := range source.Fields {
			if _, set := seen[fold(f.Key)]; !set {
				seen[fold(f.Key)] = f.At
				into.Fields = append(into.Fields, f)
			}
		}
	}
	return nil
}

// MaxFileSize is the most that is read of a file.
const MaxFileSize = 1e6
