SELECT to_url, from_url, text FROM links WHERE to_url IN (SELECT url FROM pages WHERE status_code = 404);
