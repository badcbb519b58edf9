//! The words that schedules are written in: English, German, French, Spanish, Portuguese, Chinese and
//! Japanese, and those of Outlook in Italian and Dutch. A new language needs nothing but this file.
//!
//! Spaces divide the words, and each is compared as [`plain`] spells it.

use std::collections::HashMap;
use std::sync::LazyLock;

use chrono::Weekday::{self, Fri, Mon, Sat, Sun, Thu, Tue, Wed};
use chrono_tz::Tz;
use unicode_normalization::UnicodeNormalization;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Month(u32),
    /// The year before the first of an era.
    Era(u32),
    Day(Weekday),
    /// Monday to Friday.
    Workdays,
    Weekend,
    /// It says nothing, as in "the 4th of March".
    Filler,
    /// A number beside it is no part of a date, as in "Day 2".
    Counter,
    /// It stands before a range.
    Since,
    /// It stands between the ends of a range.
    To,
    Am,
    Pm,
    /// It follows a time, and leaves it as it is.
    OClock,
    /// A length of time, in seconds.
    Unit(u32),
    /// A period by which a meeting repeats: a rule's `FREQ` and `INTERVAL`.
    Period(&'static str, u32),
    Every,
    /// As in "every other week".
    Other,
    Once,
    Yes,
    No,
    Total,
    /// A status of a meeting that takes place.
    On,
    /// A status of one that does not.
    Off,
    /// Such a status that could hardly be the start of a title.
    Cancelled,
    /// What a header calls a status.
    Status,
    /// What a header calls the meeting itself, and not its catering or its bill.
    Booking,
    /// It stands for what is not yet known.
    Undecided,
    /// What Outlook calls a meeting that is not private, but nor for all to see.
    Secret,
    /// What it calls one that is private, and one that is neither.
    Private,
    Normal,
    /// The header of those three.
    Sensitivity,
    /// Every second week, with no word on which.
    Parity,
    /// What the name of a room may have in it.
    Room,
    /// A unit of floor area.
    Area,
    /// A remark in a header that changes nothing.
    Remark,
    /// Beside it, a zone is that of a table's times.
    Times,
    Zone(Tz),
}

use Word::*;

#[rustfmt::skip]
const WORDS: &[(Word, &str)] = &[
    (Month(1), "january jan januar jänner janvier janv enero ene janeiro gennaio gen januari 一月"),
    (Month(2), "february feb februar février févr fév febrero fevereiro febbraio februari 二月"),
    (Month(3), "march mar märz mrz maerz mars marzo março maart mrt 三月"),
    (Month(4), "april apr avril avr abril abr aprile 四月"),
    (Month(5), "may mai mayo maio maggio mag mei 五月"),
    (Month(6), "june jun juni juin junio junho giugno giu 六月"),
    (Month(7), "july jul juli juillet juil julio julho luglio lug 七月"),
    (Month(8), "august aug août aoû agosto ago augustus 八月"),
    (Month(9), "september sep sept septembre septiembre setiembre setembro set settembre 九月"),
    (Month(10), "october oct oktober okt octobre octubre outubro out ottobre ott 十月"),
    (Month(11), "november nov novembre noviembre novembro 十一月"),
    (Month(12), "december dec dezember dez décembre diciembre dic dezembro dicembre 十二月"),
    (Era(2018), "令和 r"),
    (Era(1988), "平成"),
    (Era(1911), "民國 民国"),
    (Day(Mon), "monday mon mo montag lundi lun lu lunes segunda seg lunedì maandag 星期一 周一 週一 礼拜一 一 月曜日 月曜 月"),
    (Day(Tue), "tuesday tues tue tu dienstag di mardi mar ma martes terça ter martedì dinsdag 星期二 周二 週二 礼拜二 二 火曜日 火曜 火"),
    (Day(Wed), "wednesday weds wed we mittwoch mi mercredi mer me miércoles mié quarta qua mercoledì woensdag wo 星期三 周三 週三 礼拜三 三 水曜日 水曜 水"),
    (Day(Thu), "thursday thurs thur thu th donnerstag do jeudi jeu je jueves jue ju quinta qui giovedì gio donderdag 星期四 周四 週四 礼拜四 四 木曜日 木曜 木"),
    (Day(Fri), "friday fri fr freitag vendredi ven ve viernes vie vi sexta sex venerdì vrijdag vr 星期五 周五 週五 礼拜五 五 金曜日 金曜 金"),
    (Day(Sat), "saturday sat sa samstag sonnabend samedi sam sábado sáb sabato zaterdag za 星期六 周六 週六 礼拜六 六 土曜日 土曜 土"),
    (Day(Sun), "sunday sun su sonntag so dimanche dim domingo dom domenica zondag zo 星期日 星期天 周日 週日 周天 礼拜天 日曜日 日曜 日"),
    // What these mean in other languages than above. Only a date beside them can tell.
    (Day(Mon), "ma"),
    (Day(Sun), "di do"),
    (Workdays, "weekday weekdays workday workdays werktags wochentags 工作日 平日"),
    (Weekend, "weekend weekends wochenende 周末 週末"),
    (Filler, "st nd rd th of the on at and de del du do da er le la les el los las y e et und am um den à a às as o feira 和 及"),
    (Counter, "day week tag woche jour semaine día dia semana 第 日目"),
    (Since, "from von de das desde dalle van"),
    (To, "to until till through thru bis à au a al às até hasta から 至 到"),
    (Am, "am a midnight vorm 上午 早上 凌晨 午前"),
    (Pm, "pm p noon nachm 下午 晚上 傍晚 中午 午後"),
    (OClock, "h hr hrs hs uhr horas heures uur oclock m min 時 时 点 點 分 秒"),
    (Unit(1), "s sec secs second seconds sek sekunden secondes segundos 秒"),
    (Unit(60), "m min mins minute minutes minuten minuto minutos 分 分钟 分鐘 分間"),
    (Unit(3_600), "h hr hrs hour hours std stunde stunden heure heures hora horas 小时 小時 時間"),
    (Unit(86_400), "d day days tag tage jour jours día días 天 日間"),
    (Period("DAILY", 1), "daily day days everyday täglich tag tage quotidien quotidienne jour jours diario diaria diariamente día días 每天 每日 毎日"),
    (Period("WEEKLY", 1), "weekly week weeks wöchentlich wöchentl wöch woche wochen hebdomadaire semaine semaines semanal semanalmente semana semanas 每周 每週 毎週"),
    (Period("WEEKLY", 2), "biweekly fortnightly fortnight zweiwöchentlich vierzehntägig 14tägig 14täglich 14tägl 14täg quincenal quinzenal 隔周 隔週 每两周"),
    (Period("MONTHLY", 1), "monthly month months monatlich monat monate mensuel mensuelle mois mensual mensualmente mensal mensalmente mes meses 每月 毎月"),
    (Period("MONTHLY", 3), "quarterly vierteljährlich trimestriel trimestral"),
    (Period("YEARLY", 1), "yearly annually annual year years jährlich jahr jahre annuel annuelle anual anualmente año ano 每年 毎年"),
    (Every, "every each all repeats jede jeden jedes alle chaque tous toutes cada todos todas toda todo os"),
    (Other, "other alternate second zweite zweiten"),
    (Once, "none never once single oneoff onetime norepeat doesnotrepeat nonrecurring notrecurring einmalig einzel einzeltermin keine nie aucun aucune jamais unique ponctuel ninguna ninguno nunca única único nenhuma nenhum 无 不重复 单次 なし 単発"),
    (Yes, "yes y true t 1 x on ja wahr ein oui vrai sí verdadero sim verdadeiro vero waar 是 真 はい オン"),
    (No, "no n not false f 0 off nein nicht falsch aus non faux falso não nee onwaar 否 假 いいえ オフ"),
    (Total, "total totals grandtotal sum summe gesamt 合计 总计 合計"),
    (On, "confirmed tentative provisional approved accepted active booked reserved scheduled planned pending requested awaiting open closed full ok busy placed waiting published completed done rescheduled \
          bestätigt vorläufig genehmigt gebucht geplant confirmé confirmée provisoire prévu confirmado confirmada pendiente pendente aprobado aprobada aprovado aprovada deferido deferida programado agendado 已确认 确认 暂定 已批准 已通过 待审批 待审核 確定 仮 承認済み"),
    (Off, "cancelled canceled cancel cancellation cxl declined rejected denied refused withdrawn deleted postponed void inactive calledoff meetingstatecancelled \
           abgesagt storniert abgelehnt entfällt ausgefallen fälltaus gelöscht annulé annulée annulés annulées refusé refusée rejeté reporté cancelado cancelada cancelados canceladas anulado anulada rechazado rechazada suspendido suspendida aplazado \
           recusado recusada rejeitado adiado annullato geannuleerd 取消 已取消 已拒绝 拒绝 停课 キャンセル キャンセル済み 中止 休講 却下 辞退 延期 \
           notapproved notaccepted nichtgenehmigt nonapprouvé nonapprouvée rejetée noaprobado noaprobada denegado denegada nãoaprovado nãoaprovada rejeitada indeferido indeferida \
           驳回 已驳回 未通过 不通过 已撤销 不承認 取消済 取消済み 取り消し"),
    (Cancelled, "cancelled canceled abgesagt storniert entfällt fälltaus annulé annulée cancelado cancelada annullato geannuleerd 已取消 停课 キャンセル済み 中止 休講"),
    (Status, "status state stat stand zustand statut état estado situação stato 状态 状態 状況 ステータス"),
    (Booking, "booking reservation request proposal submission approval confirmation section schedule appointment room current buchung buchungs termin bestätigungs genehmigungs veranstaltungs réservation reserva 预订 预约 审批 予約 承認"),
    (Undecided, "tba tbd tbc unscheduled undated"),
    (Secret, "confidential vertraulich confidentiel confidencial riservato vertrouwelijk 机密 社外秘"),
    (Private, "private personal privat persönlich privé personnel privado particular pessoal"),
    (Normal, "normal public"),
    (Sensitivity, "sensitivity vertraulichkeit critèredediffusion confidencialidad sensibilidade"),
    (Parity, "odd even ungerade gerade impaire impaires paire paires impar impares pares 单周 双周 單週 雙週 奇数週 偶数週"),
    (Room, "room hall track stage auditorium theatre theater lab studio raum saal hörsaal salle amphi sala salón aula auditório"),
    (Area, "sqft sqm sf ft2 m2 qm squarefeet squarefoot squaremetres squaremeters area ft 平方米 平米"),
    (Remark, "local localtime ortszeit heurelocale horalocal hhmm hmm hhmmss 24h 24hr 24hour 12h ampm optional required time date yyyymmdd iso iso8601"),
    (Times, "times timezone zone zeiten uhrzeiten zeitzone horaires fuseau horarios horário"),
    // People write "EST" and "CET" in summer too. CST and IST are each several zones.
    (Zone(Tz::UTC), "utc gmt zulu"),
    (Zone(Tz::Europe__London), "bst uk uktime"),
    (Zone(Tz::Europe__Lisbon), "wet west"),
    (Zone(Tz::Europe__Berlin), "cet cest mez mesz"),
    (Zone(Tz::Europe__Athens), "eet eest"),
    (Zone(Tz::Europe__Moscow), "msk"),
    (Zone(Tz::America__New_York), "et est edt eastern easterntime"),
    (Zone(Tz::America__Chicago), "ct cdt central centraltime"),
    (Zone(Tz::America__Denver), "mt mst mdt mountain mountaintime"),
    (Zone(Tz::America__Los_Angeles), "pt pst pdt pacific pacifictime"),
    (Zone(Tz::America__Sao_Paulo), "brt"),
    (Zone(Tz::Asia__Shanghai), "北京时间"),
    (Zone(Tz::Asia__Hong_Kong), "hkt"),
    (Zone(Tz::Asia__Singapore), "sgt"),
    (Zone(Tz::Asia__Seoul), "kst"),
    (Zone(Tz::Asia__Tokyo), "jst 日本時間"),
    (Zone(Tz::Australia__Brisbane), "aest"),
    (Zone(Tz::Australia__Sydney), "aet aedt"),
    (Zone(Tz::Pacific__Auckland), "nzt nzst nzdt"),
];

/// Each field of a meeting, and the headers that give it, the likeliest first. The first release did
/// not know those with a `+`, and gave a row its id without them.
#[rustfmt::skip]
pub const MEETING_HEADERS: &[(&str, &str)] = &[
    ("id", "meetingid bookingid eventid uid reference ref"),
    ("title", "+coursetitle +coursename +classtitle +classname +sessiontitle +sessionname +talktitle +moduletitle +modulename +activityname +proposaltitle +briefdescription \
               subject meeting meetingtitle meetingname event eventtitle eventname summary name topic betreff titel titre objet título asunto \
               +talk +course +class +activity +module +lecture +exam session +programme +program +agendaitem +veranstaltung +kurs +fach +thema +bezeichnung +kurzbeschreibung \
               +intitulé +cours +matière +activité +événement +sujet +brèvedescription +actividad +asignatura +evento +curso +materia +tema +nombre +assunto +atividade +disciplina +nome +oggetto +titolo +onderwerp \
               +会议名称 +会议主题 +主题 +主旨 +标题 +课程名称 +课程 +活动名称 +活动 +名称 +会议 +件名 +タイトル +会議名 +予定 +科目名 +授業名 +科目 +イベント名 +descr \
               +presentation +paper +purpose +lehrveranstaltung +veranstaltungstitel +veranstaltungsname +programmpunkt +vortrag +modul +anlass +libellé +enseignement +réunion +conférence \
               +ponencia +charla +reunión +brevedescripción +componentecurricular +palestra +reunião +brevedescrição +descriçãobreve \
               +课程名 +议程 +议题 +报告题目 +会议内容 +简要说明 +課程名稱 +會議名稱 +會議主題 +活動名稱 +主題 +標題 +議程 +講義名 +授業科目 +授業科目名 +演題 +議題 +行事名 +利用目的 +使用目的 +簡単な説明"),
    ("date", "startdate begindate meetingdate eventdate datefrom fromdate datum beginntam fecha datededébut dates datestart firstdate firstday termstart daterange meetingdates termdates \
              startdatum anfangsdatum zeitraum datedébut fechadeinicio fechainicio fechadecomienzo fechas data datadeinício datainício datainizio begindatum 日期 开始日期 開始日期 日付 開始日 年月日 開催日 \
              fechainicial datainicial 会议日期 上课日期 活动日期 使用日期 會議日期 開始日付 利用日 使用日 実施日"),
    ("start", "starttime starts startsat startdatetime begin begins begintime from timefrom dtstart time beginn beginntum von début heurededébut inicio \
               timestart fromtime startat times timeslot slot datetime dateandtime when startzeit anfang anfangszeit uhrzeit zeit heuredébut heure horaire horaires \
               horadeinicio horainicio horadecomienzo comienzo desde hora horario orainizio inizio begintijd 开始时间 開始時間 开始 时间 上课时间 開始時刻 開始日時 開始 時間 時刻 日時 \
               scheduledat horainicial horárioinicial 会议时间 活动时间 使用时间 起止时间 时间段 會議時間 上課時間 利用時間 使用時間 開催時間 時間帯"),
    ("end", "endtime ends endsat enddatetime finish finishtime stop to until timeto dtend ende endetum bis fin heuredefin \
             timeend totime endat stoptime till endzeit heurefin horadefin horafin horadefinalización finalización horadetérmino horatérmino término hasta fim horadefim horafim até \
             orafine fine eindtijd 结束时间 結束時間 结束 終了時刻 終了時間 終了日時 終了 horafinal horáriofinal"),
    ("end_date", "finishdate dateto todate endetam datedefin dateend lastdate lastday termend enddatum datefin fechadefin fechafin fechadefinalización fechadetérmino \
                  datadetérmino datatérmino datadefim datafim datafine einddatum 结束日期 結束日期 終了日 fechafinal datafinal 終了日付"),
    ("days", "day weekday weekdays dayofweek dayoftheweek daysofweek daysoftheweek meetingdays meetingpattern dow wochentag wochentage tag tage jour jours jourdelasemaine \
              día días díadelasemana diadasemana diasdasemana 星期 周几 曜日 classdays scheduleddays"),
    ("minutes", "durationminutes durationmins durationmin durationinminutes lengthminutes lengthmin mins minuten minutos"),
    ("hours", "durationhours durationhrs durationh durationinhours lengthhours hrs stunden heures horas"),
    ("duration", "length dauer durée duración duração durata 时长 所要時間 scheduledduration"),
    ("time_zone", "tz tzid zeitzone fuseauhoraire fuseau zonahoraria husohorario fusohorário 时区 タイムゾーン"),
    ("attendees", "seats people headcount attendeecount numberofattendees noofattendees numberofpeople noofpeople expectedattendees participants size groupsize pax capacity teilnehmer personen \
                   +asistentes +人数 +参加人数 +参会人数"),
    ("features", "feature equipment equipmentneeded requiredequipment needs requirements facilities amenities ausstattung"),
    ("weight", ""),
    ("confirmed", ""),
    ("pinned_room", "pin pinned"),
    ("preferred_room", "prefer preferred"),
    ("description", "notes note details comments comment beschreibung +fulldescription +vollständigebeschreibung +descriptioncomplète +descripcióncompleta +descriçãocompleta +descripción +descrição +descrizione +beschrijving +说明 +描述 +备注 +説明 +内容 +備考"),
    ("owner", ""),
    ("private", "privat +privé +privado +particular +privato +私有 +私人 +プライベート +非公開"),
    ("series_id", ""),
    ("repeat", "rrule repeats recurrence recurrencerule recurrencepattern recurrencetype repeattype repeatrule recurring isrecurring recurs repetition frequency wiederholung rhythmus turnus \
                récurrence répétition périodicité repetición recurrencia frecuencia periodicidad repetição recorrência frequência 重复 重复周期 繰り返し"),
    ("repeat_until", "repeatsuntil repeatend repeatends repeatenddate endrepeat recurrenceend recurrenceenddate recuruntil untildate seriesend wiederholenbis répéterjusquau repetirhasta repetiraté 重复截止 繰り返し終了日"),
    ("repeat_count", "occurrences numberofoccurrences repetitions"),
    ("repeat_time_zone", ""),
    ("except", "exceptions exceptdates exdate exdates excludeddates skipdates noclass ausnahmen sauf excepto exceto"),
    ("weeks", "week wks wk weeknos weeknumbers weekpattern teachingweeks teachingweekpattern wochen kw semaines semanas 周次 单双周 起止周 上课周次"),
    ("status", "bookingstatus confirmationstatus approvalstatus classstat statut état estado situação stato 状态 状態 ステータス"),
    ("cancelled", "canceled iscancelled iscanceled deleted abgesagt storniert annulé cancelado 已取消 キャンセル"),
    ("active", "isactive aktiv actif activo ativo"),
    ("earliest_start", "earlieststarttime"),
    ("latest_end", "latestendtime latestfinish"),
    ("approval", ""),
    ("all_day", "alldayevent ganztägigesereignis isallday ganztägig journéeentière todoeldía odiainteiro diainteiro giornataintera gebeurtenisduurtheledag 全天事件 全天 終日イベント 終日 isalldayevent toutelajournée"),
];

/// Headers of the room that a file gives a meeting.
const LOCATION_HEADERS: &str = "room location venue raum ort salle lieu emplacement sala aula lugar ubicación local 地点 会议室 教室 場所 会議室 会場";

/// The same as [`MEETING_HEADERS`] for a room.
#[rustfmt::skip]
pub const ROOM_HEADERS: &[(&str, &str)] = &[
    ("name", "roomname room meetingroom space venue resource resourcename displayname roomnumber roomno raum salle sala nom nombre raumname aula nome 会议室 会议室名称 房间 教室 名称 会議室 会議室名 部屋 部屋名 \
              anzeigename nomdelasalle nomcomplet nombredelasala nombreparamostrar nomedasala nomedeexibição 显示名称 表示名"),
    ("capacity", "seats roomcapacity resourcecapacity maxcapacity maximumcapacity maxoccupancy maximumoccupancy occupancy maxpeople maxpersons maxattendees maxseats seating seatingcapacity numberofseats noofseats people persons pax places \
                  kapazität plätze sitzplätze personen capacité capacidad aforo plazas capacidade lugares lotação 容量 容纳人数 座位数 人数 定員 収容人数 席数 size nombredeplaces"),
    ("features", "feature equipment facilities amenities resourcecustom ausstattung équipement équipements equipamiento equipamento equipamentos 设备 設備"),
    ("dates", ""),
    ("buffer_minutes", "buffer"),
    ("parts", "part"),
    ("opening_hours", "openhours openingtimes öffnungszeiten"),
    ("closures", ""),
    // A lone "Group" is more often a building or a kind of room.
    ("groups", ""),
    ("approvers", "approver"),
];

/// Only the letters and digits, in lower case and without accents: `Start Date`, `start_date` and
/// `startDate` agree.
pub fn plain(text: &str) -> String {
    if text.is_ascii() {
        return text
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .map(|c| c.to_ascii_lowercase())
            .collect();
    }
    text.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// All that `text` may mean, the likeliest first.
pub fn meanings(text: &str) -> &'static [Word] {
    /// No word is longer, and a cell may be.
    const LONGEST_BYTES: usize = 64;
    static MEANINGS: LazyLock<HashMap<String, Vec<Word>>> = LazyLock::new(|| {
        let mut meanings: HashMap<_, Vec<_>> = HashMap::new();
        for (meaning, words) in WORDS {
            words
                .split_whitespace()
                .for_each(|word| meanings.entry(plain(word)).or_default().push(*meaning));
        }
        meanings
    });
    let found = (text.len() <= LONGEST_BYTES).then(|| MEANINGS.get(&plain(text))).flatten();
    found.map_or(&[], Vec::as_slice)
}

pub fn says(text: &str, word: Word) -> bool {
    meanings(text).contains(&word)
}

pub fn is_location(header: &str) -> bool {
    let header = plain(header);
    LOCATION_HEADERS.split(' ').any(|word| plain(word) == header)
}

/// Whether a column of weekdays has this header in Spanish, where M is Tuesday.
pub fn heads_spanish_days(header: &str) -> bool {
    plain(header).starts_with("dia")
}

/// The same for French and German, where two days start with M.
pub fn heads_days_with_two_ms(header: &str) -> bool {
    ["jour", "tag", "wochentag"].iter().any(|word| plain(header).starts_with(word))
}

/// The seconds in the unit that `text` names.
pub fn unit(text: &str) -> Option<u32> {
    meanings(text)
        .iter()
        .find_map(|word| if let Unit(seconds) = word { Some(*seconds) } else { None })
}

/// The runs of letters and digits.
pub fn split(text: &str) -> impl Iterator<Item = &str> + Clone {
    let is_accent = |c: char| ('\u{300}'..='\u{36f}').contains(&c);
    text.split(move |c: char| !c.is_alphanumeric() && !is_accent(c)).filter(|word| !word.is_empty())
}

/// Each way to read `text` as two things with a dash or a word such as "to" between them.
pub fn ranges(text: &str) -> impl Iterator<Item = (&str, &str)> {
    const DASHES: [char; 12] = ['-', '‐', '‑', '–', '—', '−', '－', '~', '～', '〜', '至', '到'];
    /// More than two dates with their times can have.
    const MOST: usize = 12;
    let spaced = text.match_indices(' ').take(2 * MOST).filter_map(|(at, _)| {
        let (word, _) = text[at + 1..].split_once(' ')?;
        says(word, To).then(|| (at, &text[at..at + 1 + word.len()]))
    });
    let marks = text
        .match_indices(DASHES)
        .take(MOST)
        .chain(spaced)
        .chain(text.match_indices("から").take(1));
    marks.map(|(at, mark)| {
        (text[..at].trim(), text[at + mark.len()..].trim_start_matches(DASHES).trim())
    })
}
