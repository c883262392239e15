import { Phrases, wordsOf } from "../../parse/phrases.ts";

const SIGN_OUT_PHRASES =
  "log out, log off, sign out, sign off, log me out, sign me out, end session, close session, abmelden, abmeldung, " +
  "ausloggen, déconnexion, déconnecter, se déconnecter, me déconnecter, déconnectez-vous, cerrar sesión, salir, " +
  "desconectar, desconectarse, sair, terminar sessão, encerrar sessão, esci, disconnetti, disconnettiti, uitloggen, " +
  "afmelden, logga ut, log ud, logg ut, kirjaudu ulos, wyloguj, wyloguj się, odhlásit, odhlásiť, kijelentkezés, " +
  "deconectare, çıkış, çıkış yap, oturumu kapat, выйти, выход, вийти, вихід, αποσύνδεση, đăng xuất, keluar, " +
  "تسجيل الخروج, خروج, התנתק, התנתקות, लॉग आउट, ออกจากระบบ, ログアウト, サインアウト, 退出, 登出, 注销, 註銷, 로그아웃";

export const SIGN_OUT = new Phrases(SIGN_OUT_PHRASES);

/** Each of these verbs is enough by itself to mark a URL or a link as one that changes something on the site. */
export const CHANGING_VERBS = new Phrases(
  SIGN_OUT_PHRASES,
  "delete, del, remove, destroy, erase, wipe, purge, trash, untrash, undelete, discard, edit, modify, rename, revert, " +
    "rollback, undo, restore, unsubscribe, subscribe, opt out, unwatch, unfollow, unlike, unstar, unpin, unarchive, " +
    "activate, deactivate, reactivate, disable, enable, uninstall, approve, unapprove, disapprove, reject, revoke, ban, " +
    "unban, unblock, suspend, unlock, unpublish, upvote, downvote, toggle, regenerate, impersonate, disconnect, unlink, " +
    "reboot, shut down, mark read, mark unread, mark as read, mark as unread, mark all read, mark all as read, mark as spam",
  "löschen, loeschen, entfernen, bearbeiten, ändern, aendern, abbestellen, abonnieren, aktivieren, deaktivieren, " +
    "wiederherstellen, zurücksetzen, stornieren, kündigen, sperren, in den papierkorb",
  "supprimer, effacer, retirer, modifier, éditer, désabonner, se désabonner, désinscrire, se désinscrire, activer, " +
    "désactiver, restaurer, mettre à la corbeille",
  "eliminar, borrar, suprimir, quitar, editar, modificar, activar, desactivar, restaurar, darse de baja, " +
    "cancelar suscripción, excluir, apagar, remover, deletar, ativar, desativar, cancelar inscrição",
  "elimina, cancella, rimuovi, modifica, disattiva, disiscriviti, ripristina, annulla iscrizione",
  "verwijder, verwijderen, bewerk, bewerken, wijzigen, uitschrijven, activeren, deactiveren, radera, ta bort, " +
    "redigera, slet, slett, rediger, poista, muokkaa, usuń, edytuj, smazat, odstranit, upravit, törlés, szerkesztés, " +
    "șterge, sil, kaldır, düzenle, hapus, xóa, διαγραφή, επεξεργασία",
  "удалить, редактировать, изменить, править, отписаться, восстановить, отключить, активировать, видалити, редагувати",
  "حذف, تعديل, מחק, מחיקה, ערוך, हटाएं, ลบ, แก้ไข, 削除, 編集, 退会, 解除, 删除, 刪除, 移除, 编辑, 編輯, 退订, 取消订阅, 삭제, 수정, 편집, 탈퇴",
);

/** Phrases that mark a URL as changing data. In link text they are weaker: "Buy now" may just open a product page. */
export const CALLS_TO_ACTION = new Phrases(
  "watch, cancel, reorder, buy now, add to cart, add to basket, add to bag, add to wishlist, add to compare, " +
    "add to favorites, add to favourites, add cart, cart add, basket add, wishlist add, empty cart, clear cart, " +
    "in den warenkorb, ajouter au panier, añadir al carrito, agregar al carrito, adicionar ao carrinho, " +
    "aggiungi al carrello, in winkelwagen, dodaj do koszyka, в корзину, カートに入れる, カートに追加, 加入购物车, 장바구니 담기",
);

/** Verbs that suggest a command only with more evidence, such as an id. Compare /posts/7/archive with /archive. */
export const AMBIGUOUS_VERBS = new Phrases(
  "protect, unprotect, patrol, add, new, create, save, set, update, upgrade, install, reset, clear, empty, flush, drop, truncate, rebuild, archive, " +
    "close, reopen, resolve, complete, done, lock, block, hide, unhide, publish, move, copy, clone, duplicate, merge, " +
    "like, vote, rate, follow, star, pin, favorite, favourite, bookmark, flag, spam, unspam, mute, mark, dismiss, accept, " +
    "decline, deny, confirm, join, leave, invite, assign, claim, promote, demote, send, resend, submit, pay, refund, " +
    "renew, run, start, stop, pause, resume, restart, retry, kill, terminate, deploy, sync, switch",
);

/** These verbs mark a URL as changing something when they name a query parameter, as in "?vote=1". */
export const PARAMETER_VERBS = new Phrases(
  "add, like, vote, follow, favorite, favourite, bookmark, lock, publish, accept, decline, confirm, dismiss, drop, " +
    "truncate, flush, kill, resend, mute",
);

/** These nouns often follow a command's verb. They distinguish "Delete my account" from "Remove red wine stains". */
const OBJECTS = new Set(
  wordsOf(
    "account profile user member customer contact address card password key token session device item product order " +
      "cart basket favorite favourite bookmark friend list subscription newsletter membership plan booking reservation invoice payment post page article " +
      "entry draft comment reply topic thread forum message notification file folder image photo attachment document " +
      "record row data project task ticket issue job group team role tag category link menu plugin theme module site " +
      "cache log history version revision change backup database table everything all selected permanently forever now",
  ),
);
const FILLERS = new Set(wordsOf("my me this that these the your our to from as of for here everywhere"));

export function namesAnObject(words: readonly string[]): boolean {
  return words.every(
    (word) => FILLERS.has(word) || OBJECTS.has(word) || OBJECTS.has(word.replace(/s$/, "")) || /^\d/.test(word),
  );
}

/** Matches suffixes that turn a verb into another word, as in "deleted", "editorial" and "subscriberid". */
const VERB_ENDING = /^(e?[drs]|ing|ion|able|al|ment|or|orial)s?(id|name|type|by|at|only)?$/;
/** A verb with fewer letters is split off only from a known noun, so that "credit" is not read as "cr" + "edit". */
const MIN_JOINED_VERB = 5;
const MAX_JOINED_WORD = 40;

/** Splits a verb from the noun that it is joined to without a separator, as in "deleteuser" or "userdelete". */
export function splitJoinedVerb(word: string): string[] {
  if (word.length > MAX_JOINED_WORD || CHANGING_VERBS.has([word])) return [word];
  const joins = (verb: string, noun: string): boolean =>
    CHANGING_VERBS.has([verb]) && (verb.length >= MIN_JOINED_VERB || noun === "id" || namesAnObject([noun]));
  for (let at = word.length - 2; at >= 2; at--) {
    const [start, end] = [word.slice(0, at), word.slice(at)];
    if ((joins(start, end) && !VERB_ENDING.test(end)) || joins(end, start)) return [start, end];
  }
  return [word];
}
