import { Cufflink, password } from "../support/cufflink.ts";
import { audience, startGoogle } from "../support/google.ts";
import { startMailbox } from "../support/mailbox.ts";
import {
  expectAccessible,
  expectHeading,
  expectNothingCutOff,
  fill,
  phone,
  press,
} from "../support/pages.ts";
import { expect, test } from "../support/sandbox.ts";

test.use({ viewport: phone });

test("a user made by Streamlined Linking resets their password, keeps their link, and removes Google", async ({
  sandbox,
  page,
}) => {
  const [google, mailbox] = [await startGoogle(sandbox), await startMailbox(sandbox)];
  const cufflink = await Cufflink.start(sandbox, { "google.jwks_url": google.keysUrl, ...mailbox.settings });
  const client = await cufflink.googleClient({ google_audience: audience });
  const bob = { sub: "108123456789012345678", email: "bob@example.net" };
  const tokens = await (await google.intent(cufflink, client, "create", bob)).json();
  const look = async () => {
    await expectAccessible(page);
    await expectNothingCutOff(page);
  };

  await page.goto(`${cufflink.url}/forgot`);
  await fill(page, { Email: bob.email });
  await press(page, "Send link");
  await page.goto(await mailbox.nextLink());
  await look();
  await page.getByLabel("They are all mine").check();
  await fill(page, { "New password": password });
  await press(page, "Save password");
  await expectHeading(page, "Your account");
  await look();
  await press(page, "Remove");
  await expect(page.getByRole("status")).toContainText("was removed");
  expect((await cufflink.refresh(client, tokens.refresh_token)).status).toBe(200);
});
