"""One self-contained HTML page about a mission: `content` gathers the data, and `page.js` draws it."""
