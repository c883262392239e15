import { Phrases } from "../phrases.ts";

export const SIGN_IN = new Phrases(
  "log in, log on, sign in, sign on, anmelden, anmeldung, einloggen, connexion, se connecter, iniciar sesión, acceder, " +
    "entrar, iniciar sessão, accedi, inloggen, logga in, log ind, logg inn, kirjaudu, zaloguj, zaloguj się, přihlásit, " +
    "identifiez-vous, connectez-vous, s'identifier, inicio de sesión, aanmelden, logowanie, " +
    "přihlášení, bejelentkezés, autentificare, σύνδεση, masuk, авторизация, התחברות, サインイン, " +
    "giriş, giriş yap, войти, вход, увійти, đăng nhập, تسجيل الدخول, ログイン, 登录, 登入, 로그인",
);

export const SIGN_UP = new Phrases(
  "register, registration, sign up, create account, create an account, create your account, registrieren, " +
    "registrierung, inscription, s'inscrire, registrarse, registrati, registreren, регистрация, 注册, 新規登録, 회원가입",
);

export const LOST_PASSWORD = new Phrases(
  "lost password, lost your password, forgot password, forgot your password, forgotten password, " +
    "forgotten your password, reset password, reset your password, password reset, password recovery, " +
    "passwort vergessen, mot de passe oublié",
);
