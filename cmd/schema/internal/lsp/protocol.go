package lsp

// This file has the messages of the Language Server Protocol, as far as the server uses them.

// position counts lines from 0, and UTF-16 units within a line.
type position struct {
	Line      uint32 `json:"line"`
	Character uint32 `json:"character"`
}

type textRange struct {
	Start position `json:"start"`
	End   position `json:"end"`
}

type location struct {
	URI   string    `json:"uri"`
	Range textRange `json:"range"`
}

type textEdit struct {
	Range   textRange `json:"range"`
	NewText string    `json:"newText"`
}

type workspaceEdit struct {
	Changes map[string][]textEdit `json:"changes"`
}

type initializeParams struct {
	Capabilities struct {
		Workspace struct {
			DidChangeWatchedFiles struct {
				DynamicRegistration bool `json:"dynamicRegistration"`
			} `json:"didChangeWatchedFiles"`
		} `json:"workspace"`
	} `json:"capabilities"`
}

// documentParams has the fields of every message that is about one document.
type documentParams struct {
	TextDocument struct {
		URI     string `json:"uri"`
		Version int    `json:"version"`
		Text    string `json:"text"`
	} `json:"textDocument"`
	ContentChanges []contentChange `json:"contentChanges"`
	Position       position        `json:"position"`
	Range          textRange       `json:"range"`
	NewName        string          `json:"newName"`
	Context        struct {
		IncludeDeclaration bool `json:"includeDeclaration"`
	} `json:"context"`
}

// contentChange replaces the whole text if it has no range.
type contentChange struct {
	Range *textRange `json:"range,omitempty"`
	Text  string     `json:"text"`
}

type severity int

const (
	severityError severity = iota + 1
	severityWarning
)

type diagnostic struct {
	Range    textRange `json:"range"`
	Severity severity  `json:"severity"`
	Code     string    `json:"code,omitempty"`
	Source   string    `json:"source"`
	Message  string    `json:"message"`
}

type publishedDiagnostics struct {
	URI         string       `json:"uri"`
	Version     *int         `json:"version,omitempty"`
	Diagnostics []diagnostic `json:"diagnostics"`
}

type codeAction struct {
	Title       string        `json:"title"`
	Kind        string        `json:"kind"`
	Diagnostics []diagnostic  `json:"diagnostics"`
	Edit        workspaceEdit `json:"edit"`
}

type markupContent struct {
	Kind  string `json:"kind"`
	Value string `json:"value"`
}

type hoverResult struct {
	Contents markupContent `json:"contents"`
	Range    textRange     `json:"range"`
}

type renameTarget struct {
	Range       textRange `json:"range"`
	Placeholder string    `json:"placeholder"`
}

type completionKind int

const (
	completesAnnotation completionKind = 3
	completesProperty   completionKind = 5
	completesType       completionKind = 7
	completesKeyword    completionKind = 14
	completesValue      completionKind = 20
)

type completionItem struct {
	Label    string         `json:"label"`
	Kind     completionKind `json:"kind"`
	Detail   string         `json:"detail,omitempty"`
	TextEdit textEdit       `json:"textEdit"`
}

type symbolKind int

const (
	classSymbol      symbolKind = 5
	fieldSymbol      symbolKind = 8
	enumSymbol       symbolKind = 10
	interfaceSymbol  symbolKind = 11
	enumMemberSymbol symbolKind = 22
	structSymbol     symbolKind = 23
)

type documentSymbol struct {
	Name           string           `json:"name"`
	Detail         string           `json:"detail,omitempty"`
	Kind           symbolKind       `json:"kind"`
	Range          textRange        `json:"range"`
	SelectionRange textRange        `json:"selectionRange"`
	Children       []documentSymbol `json:"children,omitempty"`
}

// The protocol's own error codes.
const (
	codeNotInitialized = -32002
	codeRequestFailed  = -32803
)

// capabilities asks for changes as ranges, and for word of each save.
const capabilities = `{
	"positionEncoding": "utf-16",
	"textDocumentSync": {"openClose": true, "change": 2, "save": {}},
	"completionProvider": {"triggerCharacters": ["@", "(", "."]},
	"codeActionProvider": {"codeActionKinds": ["quickfix"]},
	"renameProvider": {"prepareProvider": true},
	"hoverProvider": true,
	"definitionProvider": true,
	"referencesProvider": true,
	"documentSymbolProvider": true,
	"documentFormattingProvider": true
}`

// watchSchemas asks for word of the files that change outside the editor.
const watchSchemas = `{"registrations": [{
	"id": "schemas",
	"method": "workspace/didChangeWatchedFiles",
	"registerOptions": {"watchers": [{"globPattern": "**/*.pg"}]}
}]}`
