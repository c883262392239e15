// A client-rendered Vue app: its router in history or hash mode, a lazy route, a redirect and a catch-all route.
import { createApp, h, ref } from "vue";
import { createRouter, createWebHashHistory, createWebHistory, RouterLink, RouterView } from "vue-router";

const link = (to, text) => h(RouterLink, { to }, () => text);

/** A view that draws what it has loaded. */
const viewOf = (pathOf, draw) => ({
  props: ["id"],
  setup(props) {
    const data = ref(null);
    fetch(pathOf(props)).then(async (response) => {
      data.value = await response.json();
    });
    return () => (data.value === null ? h("p", "Loading…") : draw(data.value));
  },
});

const List = viewOf(
  () => "/api/books",
  (books) => books.map(({ id, title }) => h("p", link(`/books/${id}`, title))),
);
const Book = viewOf(
  ({ id }) => `/api/books/${id}`,
  ({ title, text }) => h("article", [h("h1", title), h("p", text)]),
);
const routes = [
  { path: "/", component: List },
  { path: "/books/:id", component: Book, props: true },
  { path: "/about", component: () => import("./about.js").then(({ ABOUT }) => ({ render: () => h("p", ABOUT) })) },
  { path: "/old", redirect: "/about" },
  { path: "/:rest(.*)", component: { render: () => h("h1", "Page not found") } },
];
const mount = document.getElementById("app");
const history = mount.dataset.routes === "hash" ? createWebHashHistory() : createWebHistory();
const menu = () => ["/", "/about", "/old", "/missing"].map((to) => link(to, `Go to ${to} `));
createApp({ render: () => [h("nav", menu()), h("main", h(RouterView))] })
  .use(createRouter({ history, routes }))
  .mount(mount);
