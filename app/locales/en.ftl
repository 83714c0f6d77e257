# Every message may use $service, the operator's name for the service.
# $client is the app being linked, such as Google.

## Shared

language-name = English
# The twelve months, in the form that they take inside a date, with a comma after each but the last.
date-months = January, February, March, April, May, June, July, August, September, October, November, December
date-long = { $month } { $day }, { $year }
field-email = Email
field-new-email = New email
field-password = Password
field-name = Name (optional)
field-current-password = Current password
field-new-password = New password
field-password-hint = At least 8 characters
field-code = Code
field-code-to-keep = Two-step verification code (only if you keep them)
action-back = Back
action-back-to = Back to { $client }
action-cancel = Cancel
action-continue = Continue
action-remove = Remove
action-sign-in = Sign in
action-sign-out = Sign out
action-sign-out-everywhere = Sign out everywhere
action-switch = Use another account
action-account = Go to your account
footer-privacy = { $service } Privacy Policy
footer-terms = Terms of Service
footer-support = Contact support

## Signing in

sign-in-title = Sign in to { $service }
sign-in-to-link = to link your account to { $client }
sign-in-with = Sign in with { $provider }
sign-in-or = or
sign-in-forgot = Forgot your password?
sign-in-create = Create an account
sign-up-title = Create your { $service } account
sign-up-submit = Create account
sign-up-existing = I already have an account
setup-title = Create the first operator
setup-lead = This account manages clients, users and links in the dashboard.
chooser-title = Choose an account
chooser-current = Current
chooser-suggested = Suggested by { $client }
chooser-add = Add another account
chooser-sign-out = Sign out { $email }
second-factor-title = Two-step verification
second-factor-lead = Enter the 6-digit code from your authenticator app, or one of your recovery codes.

## Consent

consent-title = Link your { $service } account to { $client }
consent-signed-in = Signed in as
consent-can = { $client } will be able to:
consent-why = This is shared so that { $client } can recognize your account and use { $service } on your behalf. Your password is never shared.
consent-unverified = { $service } has not verified this app or its name. If you agree, access goes to { $host }.
consent-agree = Agree and link
consent-privacy = { $client } Privacy Policy
consent-unlink = You can unlink at any time in your account settings
scope-email = See your email address
scope-profile = See your name and profile picture
scope-none = Know which account is yours
scope-other = Use the “{ $scope }” permission

## Devices

device-title = Link a device
device-lead = Enter the code that your TV or other device shows.
device-warning = Go on only if you started this yourself, on a device in front of you. If someone sent you this code or link, stop: they would get access to your account.
device-linked-title = You can return to your device
device-linked-body = It will finish linking in a few seconds. You can close this page.
device-cancelled-title = The device was not linked
device-cancelled-body = Nothing was shared. You can close this page.

## Account

account-title = Your account
account-links = Linked apps
account-no-links = No apps are linked. To link one, start from that app and choose { $service }.
account-linked-on = Linked on { $date }
account-used-on = Last used on { $date }
account-never-used = Not used yet
account-unverified-app = Unverified app
account-identities = Other ways to sign in
account-only-way-in = This is your only way to sign in. If you remove it, you may be locked out.
account-security = Security
account-dashboard = Open the dashboard
account-email-unverified = Your email address is not confirmed yet.
unlink-action = Unlink
unlink-title = Unlink { $client }?
unlink-lead = { $client } will lose the access that this link gave it to your { $service } account. You can link again later.
address-change = Change email address
address-lead = We will send a confirmation link to the new address. Until you open it, your address stays { $email }.
address-sent = A confirmation link is on its way to your new address. It works once, for one hour.
password-change = Change password
password-set = Set a password
password-save = Save password
two-step-turn-on = Turn on two-step verification
two-step-turn-off = Turn off two-step verification
two-step-required = Operators must turn on two-step verification before they use the dashboard.
two-step-scan = Scan this code with an authenticator app, then enter the 6 digits that it shows.
two-step-qr = QR code for your authenticator app
two-step-key = Or enter this key in the app:
recovery-title = Save your recovery codes
recovery-lead = If you lose your phone, each of these codes lets you sign in once. They will not be shown again.
done-unlinked = The app was unlinked.
done-password = Your password was saved. Other devices were signed out.
done-verified = Your email address is confirmed.
done-two-step-off = Two-step verification is off.
done-identity-removed = That way to sign in was removed. Other devices were signed out.

## Email links

forgot-title = Reset your password
forgot-lead = We will email you a link for choosing a new password.
forgot-submit = Send link
reset-title = Choose a new password
reset-question = Are these yours?
reset-claim = This address was never confirmed, so someone else may have made this account. Unless you keep these, saving unlinks all apps, removes other ways to sign in and turns off two-step verification.
reset-keep = They are all mine. Keep them.
verify-title = Confirm your email address
verify-send = Send a confirmation link
verify-needed = Before you link, open the confirmation link that we send to { $email }.
verify-submit = Confirm { $email }
verify-sign-in = Sign in to confirm that the account for { $email } is yours.
verify-claim = I did not create this account
verify-claim-lead = If someone else used your address, take the account over with a new password. They will lose all access to it.
sent-title = Check your email
sent-body = If that address has an account, a link is on its way. It works once, for one hour.
sent-advice = If nothing arrives, contact { $service } and give your email address.
mail-verify-subject = Confirm your email address for { $service }
mail-verify-body = Open this link to confirm your email address for { $service }:
mail-reset-subject = Reset your { $service } password
mail-reset-body = Open this link to choose a new password for your { $service } account:
mail-changed-subject = Your { $service } email address was changed
mail-changed-body = The email address of your { $service } account was changed to { $email }. If you did not do this, contact { $service } at once.
mail-footer = The link works once, for one hour. If you did not ask for it, you can ignore this message.

## Mistakes in a form

mistake-credentials = That email and password do not match. Check them and try again.
mistake-email = Enter an email address, like name@example.com.
mistake-email-taken = An account with this address already exists. Sign in instead.
mistake-email-in-use = Another account already has this address.
mistake-name = Use a shorter name, on one line.
mistake-password-length = Use a password of 8 to 256 characters.
mistake-current-password = That is not your current password.
mistake-code = That code is not right. Try the newest one.
mistake-user-code = That code is not right, or has expired. Check the code on your device.
mistake-throttled = There were too many tries. Wait a while, then try again.
mistake-disabled = This account is disabled. Contact { $service } for help.
mistake-provider = That sign-in did not work. Try again, or sign in another way.
mistake-provider-email = An account with this email address already exists. Sign in the way you did before.
advice-contact = If you cannot, contact { $service } and give your email address.
advice-reset = If you cannot, reset its password with the link below.

## Error pages

error-reference = If you contact support, give them this reference:
error-request-title = Linking cannot start
error-request-body = The app that sent you here is not set up correctly for { $service }. Nothing was shared. Go back to the app and try again later, or contact { $service }.
error-registration-body = { $service } no longer knows this app. In the app, remove the { $service } connector, and then add it again.
error-expired-title = This request has ended
error-expired-body = It was already finished, took too long, or was started in another browser. Go back to the app and start linking again.
error-ticket-title = This link no longer works
error-ticket-body = It has expired or was already used. Go back and ask for a new one.
error-form-title = That did not go through
error-form-body = Go back, reload the page and try again. This site needs cookies to be allowed.
error-forbidden-title = You cannot open this page
error-forbidden-body = It is for operators of { $service }. Switch account if you have one that is.
error-missing-title = Page not found
error-missing-body = Check the address, or go back to where you came from.
error-unavailable-title = Try again in a moment
error-unavailable-body = { $service } cannot answer right now. Wait a few seconds, then reload this page.
