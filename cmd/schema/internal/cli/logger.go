package cli

import (
	"context"
	"log/slog"
	"slices"
	"strings"
)

// lineHandler shows the libraries' log to people: one plain line for each record.
type lineHandler struct {
	app   *app
	attrs []slog.Attr
}

func (h *lineHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelInfo
}

func (h *lineHandler) Handle(_ context.Context, record slog.Record) error {
	var details []string
	add := func(attr slog.Attr) bool {
		details = append(details, attr.Key+": "+attr.Value.Resolve().String())
		return true
	}
	for _, attr := range h.attrs {
		add(attr)
	}
	record.Attrs(add)
	line := record.Message
	if len(details) > 0 {
		line += " (" + strings.Join(details, ", ") + ")"
	}
	switch {
	case record.Level >= slog.LevelError:
		h.app.stderrLine("error: ", red, line)
	case record.Level >= slog.LevelWarn:
		h.app.warnf("%s", line)
	default:
		h.app.notef("%s", line)
	}
	return nil
}

func (h *lineHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return &lineHandler{app: h.app, attrs: slices.Concat(h.attrs, attrs)}
}

// WithGroup leaves keys unqualified: a line is read, not parsed.
func (h *lineHandler) WithGroup(string) slog.Handler { return h }
