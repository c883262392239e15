// A single-page app as people build them: Preact, a router, a lazy route, and data from an API.
import { h, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { ErrorBoundary, LocationProvider, lazy, Route, Router, useLocation } from "preact-iso";

function useApi(path) {
  const [data, setData] = useState(null);
  useEffect(() => void fetch(path).then(async (response) => setData(await response.json())), [path]);
  return data;
}

function List() {
  const books = useApi("/api/books");
  const links = books?.map(({ id, title }) => h("li", null, h("a", { href: `/books/${id}` }, title)));
  return books
    ? h("main", null, h("ul", null, links), h("a", { href: "/about" }, "About"), h("a", { href: "/old" }, "Old"))
    : "Loading…";
}

function Book({ id }) {
  const book = useApi(`/api/books/${id}`);
  if (book) document.title = book.title;
  return book ? h("main", null, h("h1", null, book.title), h("p", { class: "price" }, book.price)) : "Loading…";
}

function Moved() {
  const { route } = useLocation();
  useEffect(() => route("/about", true), []);
  return null;
}

const routes = Object.entries({
  "/": List,
  "/books/:id": Book,
  "/about": lazy(() => import("./about.js")),
  "/old": Moved,
});
const router = h(
  Router,
  null,
  routes.map(([path, component]) => h(Route, { path, component })),
);
render(h(LocationProvider, null, h(ErrorBoundary, null, router)), document.getElementById("app"));
