// A client-rendered React app: a data router with loaders, a lazy route, a redirect and a catch-all route.
import { createElement as h, useEffect, useState } from "react";
import { createRoot } from "react-dom/client";
import { createBrowserRouter, Link, Navigate, Outlet, RouterProvider, useLoaderData, useParams } from "react-router";

const get = async (path) => (await fetch(path)).json();

function Layout() {
  const menu = ["/", "/about", "/old", "/missing"].map((to) => h(Link, { to, key: to }, `Go to ${to} `));
  return [h("nav", { key: "nav" }, menu), h("main", { key: "main" }, h(Outlet))];
}

function List() {
  return useLoaderData().map(({ id, title }) => h("p", { key: id }, h(Link, { to: `books/${id}` }, title)));
}

function Book() {
  const { id } = useParams();
  const [book, setBook] = useState(null);
  useEffect(() => void get(`/api/books/${id}`).then(setBook), [id]);
  if (book === null) return "Loading…";
  return h("article", null, h("title", null, book.title), h("h1", null, book.title), h("p", null, book.text));
}

const children = [
  { index: true, loader: () => get("/api/books"), Component: List },
  { path: "books/:id", Component: Book },
  { path: "about", lazy: async () => ({ element: h("p", null, (await import("./about.js")).ABOUT) }) },
  { path: "old", element: h(Navigate, { to: "/about", replace: true }) },
  { path: "*", element: h("h1", null, "Page not found") },
];
const router = createBrowserRouter([{ path: "/", Component: Layout, HydrateFallback: () => null, children }]);
createRoot(document.getElementById("app")).render(h(RouterProvider, { router }));
