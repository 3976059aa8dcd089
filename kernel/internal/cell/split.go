package cell

import (
	"go/scanner"
	"go/token"
)

type lexeme struct {
	token  token.Token
	offset int
}

func scan(code string) []lexeme {
	file := token.NewFileSet().AddFile("", -1, len(code))
	var s scanner.Scanner
	s.Init(file, []byte(code), nil, 0)
	var lexemes []lexeme
	for {
		pos, tok, _ := s.Scan()
		lexemes = append(lexemes, lexeme{tok, file.Offset(pos)})
		if tok == token.EOF {
			return lexemes
		}
	}
}

func (l lexeme) depth() int {
	switch l.token {
	case token.LPAREN, token.LBRACK, token.LBRACE:
		return 1
	case token.RPAREN, token.RBRACK, token.RBRACE:
		return -1
	}
	return 0
}

// split returns two copies of code: one with only its declarations, and one with only its
// statements, among which are its var declarations. The rest is blanked, so that every token keeps
// its line and column. A package clause is in neither.
func split(code string) (declarations, statements string) {
	declared, stated := []byte(code), []byte(code)
	for rest := scan(code); rest[0].token != token.EOF; {
		length := itemLength(rest)
		from, to := rest[0].offset, rest[length].offset
		if last := rest[length-1]; last.token == token.SEMICOLON {
			to = min(last.offset+1, len(code)) // which leaves the next one its doc comment
		}
		if !isDeclaration(rest) {
			blank(declared[from:to])
		}
		if isDeclaration(rest) || rest[0].token == token.PACKAGE {
			blank(stated[from:to])
		}
		rest = rest[length:]
	}
	return string(declared), string(stated)
}

// itemLength counts the lexemes up to and with the next semicolon outside brackets.
func itemLength(lexemes []lexeme) int {
	depth := 0
	for i, l := range lexemes {
		if depth += l.depth(); l.token == token.SEMICOLON && depth <= 0 {
			return i + 1
		}
	}
	return len(lexemes) - 1
}

func isDeclaration(item []lexeme) bool {
	switch item[0].token {
	case token.IMPORT, token.TYPE, token.CONST:
		return true
	case token.FUNC:
		// A method's name follows its receiver, where a literal has its result or its body.
		after := item[1:]
		for depth := 0; after[0].token != token.EOF && (depth > 0 || len(after) == len(item)-1); after = after[1:] {
			depth += after[0].depth()
		}
		return item[1].token == token.IDENT || after[0].token == token.IDENT && after[1].token == token.LPAREN
	}
	return false
}

func blank(text []byte) {
	for i, b := range text {
		if b != '\n' {
			text[i] = ' '
		}
	}
}

// unclosed returns the brackets that would close those that code leaves open, and the offset of
// a bracket that closes nothing, or -1.
func unclosed(code string) (closers string, surplus int) {
	closer := map[token.Token]string{token.LPAREN: ")", token.LBRACK: "]", token.LBRACE: "}"}
	for _, l := range scan(code) {
		switch {
		case l.depth() > 0:
			closers = closer[l.token] + closers
		case l.depth() < 0 && closers == "":
			return "", l.offset
		case l.depth() < 0:
			closers = closers[1:]
		}
	}
	return closers, -1
}
