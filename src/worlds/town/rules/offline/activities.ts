import type { Category } from '../state.js';
import type { PhraseLanguage } from '../phrases.js';

export type Translations = Readonly<Record<PhraseLanguage, string>>;

/** One kind of part of a day, and the pieces that it is made of. */
export interface StockActivity {
  readonly category: Exclude<Category, 'sleep'>;
  readonly name: Translations;
  /** Finds it in a routine or a background. */
  readonly pattern: RegExp;
  readonly pieces: readonly {
    readonly emoji: string;
    readonly spot: RegExp;
    readonly name: Translations;
  }[];
}

const SPOTS: Record<string, RegExp> = {
  shower: /shower|douche|淋浴|浴/i,
  basin: /bath.*sink|lavabo|洗手|卫生间/i,
  closet: /closet|wardrobe|armoire|衣柜|bedroom$/i,
  stove: /stove|cooking|toaster|oven|cuisini|four\b|灶|厨/i,
  sink: /kitchen.*sink|évier|水槽/i,
  table: /: .*(?<!pool )(table|seating|桌|座)/i,
  sofa: /: .*(sofa|armchair|chair|bench|seating|canapé|fauteuil|banc|沙发|椅)/i,
  desk: /: .*(desk|computer|library table|student|bureau|书桌|电脑|工位)/i,
  till: /: .*(behind|comptoir|柜台)|: counter/i,
  shelf: /: .*(shelf|étagère|rayon|架)/i,
  board: /: .*(board|podium|tableau|黑板|讲台)/i,
  easel: /: .*(easel|desk|chevalet|画)/i,
  bench: /: .*(workbench|établi|工作台)/i,
  garden: /: .*(garden|tree|fountain|jardin|arbre|园|树)/i,
  music: /: .*(piano|guitar|harp|game|pool|琴)/i,
  surgery: /^(surgery|consulting room|cabinet|诊室)$/i,
  room: /^(?!.*(bath|toilet|bain|卫生间|浴))[^:]*$/i,
};

function wording(text: string): Translations {
  const [english = '', french = '', chinese = ''] = text.split(' / ');
  return { english, french, chinese };
}

/** Each line of `pieces` is an emoji, a kind of spot, and the words in three languages. */
function stock(
  category: StockActivity['category'],
  name: string,
  pattern: RegExp,
  pieces: string,
): StockActivity {
  const lines = pieces.trim().split('\n');
  return {
    category,
    name: wording(name),
    pattern,
    pieces: lines.map((line) => {
      const [emoji = '', spot = '', ...rest] = line.trim().split(' ');
      return { emoji, spot: SPOTS[spot]!, name: wording(rest.join(' ')) };
    }),
  };
}

const MAIN_MEAL = `
  🍲 table eating a hot meal / mange un plat chaud / 吃热乎的饭菜
  🥗 table having a second helping / se ressert / 再添一点菜
  🍮 table having something sweet / prend un dessert / 吃点甜点
  🍵 table lingering over tea / s’attarde devant un thé / 饭后喝茶`;

const MINGLING = `
  👋 room greeting the neighbours / salue les voisins / 和邻居打招呼
  🥂 table having a drink / prend un verre / 喝点东西
  😄 sofa swapping stories / échange des anecdotes / 分享趣事
  🧁 table trying the snacks / goûte aux amuse-gueules / 尝尝点心
  👂 room catching up on the local news / prend des nouvelles / 打听近况`;

/** Where a text has the cues of several, the first here wins. */
export const ACTIVITIES = {
  breakfast: stock(
    'meal',
    'having breakfast / prend le petit déjeuner / 吃早饭',
    /breakfast|petit.d[ée]j|早饭|早餐/i,
    `
    ☕ table having the first cup of the day / boit son premier café / 喝早茶
    🍞 table eating toast and eggs / mange ses tartines / 吃包子喝粥
    📰 table reading the news over breakfast / lit le journal à table / 边吃边看新闻
    🫖 table finishing a second cup / finit sa deuxième tasse / 再喝一杯茶`,
  ),
  lunch: stock('meal', 'having lunch / déjeune / 吃午饭', /lunch|déjeun|午饭|午餐/i, MAIN_MEAL),
  dinner: stock(
    'meal',
    'having dinner / dîne / 吃晚饭',
    /dinner|supper|d[îi]ne\b|dîner|晚饭|晚餐/i,
    MAIN_MEAL,
  ),
  shopping: stock(
    'chores',
    'doing the shopping / fait ses courses / 买东西',
    /\b(shops|buys|shopping)\b|\bcourses au|买/i,
    `
    🛒 shelf looking along the shelves / parcourt les rayons / 逛货架
    🏷️ shelf comparing prices / compare les prix / 比较价格
    📝 room checking the shopping list / relit sa liste / 核对购物清单`,
  ),
  teaching: stock(
    'work',
    'teaching / enseigne / 教课',
    /teach|professor|enseign|professeu|老师|教师|教授|教课/i,
    `
    🧑‍🏫 board explaining the lesson / explique la leçon / 讲解课文
    ✏️ board working through an example / détaille un exemple / 演示例题
    🙋 room answering questions / répond aux questions / 回答提问
    📝 desk marking essays / corrige des copies / 批改作业
    📚 desk preparing the next class / prépare le cours suivant / 备课`,
  ),
  studying: stock(
    'work',
    'studying / étudie / 学习',
    /stud(y|ies|ent)|pupil|classes|étudi|élève|学生|学习|上课/i,
    `
    📖 desk reading the next chapter / lit le chapitre suivant / 读下一章
    📝 desk taking notes / prend des notes / 记笔记
    🧮 desk working through exercises / fait des exercices / 做练习题
    🔎 shelf looking up a reference / cherche une référence / 查资料
    🧠 table going over the week’s notes / révise ses notes / 复习笔记`,
  ),
  baking: stock(
    'work',
    'working in the kitchen / travaille en cuisine / 在后厨忙',
    /\b(bake[rs]|cooks?|chef)\b|boulang|cuisinier|厨师|面包/i,
    `
    🥣 stove mixing the next batch / prépare la fournée / 和面备料
    🔥 stove minding the oven / surveille le four / 照看炉火
    🔪 table chopping and weighing / découpe et pèse / 切菜称料
    📦 shelf checking the larder / vérifie les réserves / 清点食材
    🧽 sink scrubbing the pans / récure les casseroles / 刷锅`,
  ),
  caring: stock(
    'work',
    'seeing patients / reçoit des patients / 接诊',
    /\b(nurse|doctor|clinic)\b|infirmi|médecin|医生|护士/i,
    `
    🩺 surgery seeing a patient / examine un patient / 给病人看诊
    📋 desk writing up case notes / rédige un dossier / 写病历
    💊 surgery checking the medicines / vérifie les médicaments / 核对药品
    📞 desk ringing with test results / téléphone des résultats / 电话告知检查结果`,
  ),
  crafting: stock(
    'work',
    'working at the bench / travaille à l’établi / 做手艺活',
    /carpent|workshop\b|smith\b.*forge|menuis|atelier|木匠|工人/i,
    `
    📏 bench measuring and marking / mesure et trace / 量尺画线
    🪚 bench cutting a joint / taille un assemblage / 锯木开榫
    🔨 bench fitting the parts together / assemble les pièces / 组装部件
    🧰 shelf sorting the tools / range les outils / 整理工具
    🧾 desk pricing a repair / chiffre une réparation / 估算修理费`,
  ),
  gardening: stock(
    'work',
    'gardening / jardine / 打理园子',
    /garden|allotment|groundske|jardin|园丁|种菜/i,
    `
    🌱 garden planting out seedlings / repique des semis / 栽苗
    🌿 garden pulling weeds / désherbe / 拔草
    💧 garden watering the beds / arrose / 浇水
    ✂️ garden pruning / taille les branches / 修剪枝条`,
  ),
  serving: stock(
    'work',
    'serving customers / sert les clients / 招呼顾客',
    /\b(owner|owns|opens|bartender|landlord|shop ?keeper|counter)\b|^(keeps|serves|runs the) |patronne?|vendeu|serveu|老板|店主|店员/i,
    `
    🛎️ till serving at the counter / sert au comptoir / 在柜台接待顾客
    🧾 till taking orders / prend les commandes / 记下订单
    📦 shelf restocking / refait les stocks / 补货
    🧽 room tidying up between customers / range entre deux clients / 趁空收拾店面
    💰 till counting the till / compte la caisse / 清点账款`,
  ),
  post: stock(
    'work',
    'seeing to the post / s’occupe du courrier / 送信',
    /\b(the post|postman|postwoman|the round)\b|facteu|factrice|邮递员/i,
    `
    ✉️ room sorting letters by street / trie les lettres par rue / 按街道分信
    📦 room checking the parcels / vérifie les colis / 核对包裹
    📮 room handing out the post / distribue le courrier / 分发邮件
    🔍 room making out an address / déchiffre une adresse / 辨认地址`,
  ),
  art: stock(
    'work',
    'making art / crée / 搞创作',
    /artist|paint|sketch|photograph|musician|actor|peintre|画家|艺术/i,
    `
    ✏️ easel sketching out an idea / esquisse une idée / 勾勒构思
    🎨 easel working on the main piece / travaille à son œuvre / 创作主要作品
    👀 room stepping back to judge the work / prend du recul / 退后端详作品
    🖌️ easel refining the details / soigne les détails / 打磨细节
    🗂️ desk sorting the portfolio / trie son portfolio / 整理作品集`,
  ),
  writing: stock(
    'work',
    'writing / écrit / 写作',
    /writ(er|es|ing)|poet|author|novel|philosoph|journalist|écri|作家|记者|写作/i,
    `
    ✍️ desk drafting a new page / rédige une page / 写新的一页
    🔁 desk reworking yesterday’s draft / reprend son brouillon / 修改昨天的草稿
    🔎 shelf checking a source / vérifie une source / 核对资料
    💭 room thinking a passage through / réfléchit à un passage / 琢磨一个段落`,
  ),
  working: stock(
    'work',
    'working / travaille / 工作',
    /\bworks?\b|engineer|lawyer|mathemat|travaill|上班|工作|工程师|经理|公司/i,
    `
    📬 desk going through messages / dépouille son courrier / 处理消息
    💻 desk working on the main task / avance sur son dossier / 处理手头的要事
    📊 desk checking the figures / vérifie les chiffres / 核对数据
    🗂️ shelf filing papers / classe des papiers / 整理文件
    🗓️ desk planning what comes next / prépare la suite / 安排下一步
    ☕ room taking a short break / fait une courte pause / 稍作休息`,
  ),
  strolling: stock(
    'leisure',
    'getting some fresh air / prend l’air / 散步',
    /\b(walks?|runs?|sits|birds)\b|prom[eè]n|散步|跑步/i,
    `
    🌳 garden strolling among the trees / flâne sous les arbres / 在树下漫步
    🐦 garden watching the birds / observe les oiseaux / 看鸟
    🤸 room stretching / s’étire / 活动筋骨
    🌤️ sofa sitting in the sun / s’assoit au soleil / 坐着晒太阳`,
  ),
  reading: stock(
    'leisure',
    'reading / lit / 看书',
    /\bread(s|ing|er)\b|\blit\b|看书|读书/i,
    `
    📚 shelf choosing a book / choisit un livre / 挑一本书
    📖 sofa reading a few chapters / lit quelques chapitres / 读几章书
    📰 table leafing through the paper / feuillette le journal / 翻报纸`,
  ),
  relaxing: stock(
    'leisure',
    'relaxing / se détend / 休息',
    /\b(rests|naps|relax\w*)\b|repos|休息/i,
    `
    🛋️ sofa resting on the sofa / se repose / 靠着歇一会儿
    📖 sofa reading for pleasure / lit pour le plaisir / 看闲书
    🎵 music enjoying some music / écoute de la musique / 听音乐
    🍵 stove making a pot of tea / prépare du thé / 泡茶
    🧺 room tidying up / fait un peu de rangement / 收拾屋子
    ✉️ desk writing to a friend / écrit à un ami / 给朋友写信`,
  ),
  visiting: stock(
    'social',
    'meeting neighbours / retrouve des voisins / 和邻居小聚',
    /hang out|\b(meets|visits|drinks|plays)\b|retrouve|聊天/i,
    MINGLING,
  ),
  gathering: stock(
    'social',
    'joining the gathering / se joint aux invités / 参加活动',
    /(?!)/,
    MINGLING,
  ),
  rising: stock(
    'chores',
    'getting ready for the day / se prépare / 起床洗漱',
    /(?!)/,
    `
    🚿 shower taking a shower / prend une douche / 洗澡
    🪥 basin brushing teeth / se brosse les dents / 刷牙洗脸
    👕 closet getting dressed / s’habille / 穿衣服`,
  ),
  retiring: stock(
    'chores',
    'getting ready for bed / se prépare à dormir / 准备睡觉',
    /(?!)/,
    `
    🧽 sink washing the dishes / fait la vaisselle / 洗碗
    🪥 basin washing before bed / fait sa toilette / 睡前洗漱
    👕 closet laying out tomorrow’s clothes / prépare ses habits / 备好明天的衣服`,
  ),
} satisfies Record<string, StockActivity>;

export const activityIn = (text: string): StockActivity | undefined =>
  Object.values(ACTIVITIES).find(({ pattern }) => pattern.test(text));

/** The trade that a background names first: one who serves in a shop and studies by night serves. */
export function jobIn(background: string): StockActivity {
  const [first] = Object.values(ACTIVITIES)
    .filter((each) => each.category === 'work' && each !== ACTIVITIES.working)
    .filter(({ pattern }) => pattern.test(background))
    .sort((a, b) => background.search(a.pattern) - background.search(b.pattern));
  return first ?? ACTIVITIES.working;
}
